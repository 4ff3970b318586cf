// Lists with ticked rows, and the upload form.
"use strict";

function updateBulkForm(form) {
  const button = form.querySelector("[data-apply-ticked]");
  if (!button) return;
  const boxes = form.querySelectorAll("[name=selected]");
  const ticked = form.querySelectorAll("[name=selected]:checked").length;
  button.textContent = `${button.dataset.applyTicked || "Apply to"} ${ticked} ticked`;
  button.disabled = ticked === 0;
  const all = form.querySelector("[data-tick-all]");
  all.checked = ticked === boxes.length;
  all.indeterminate = ticked > 0 && ticked < boxes.length;

  const change = form.elements.change;
  if (!change) return;
  for (const input of form.querySelectorAll("[data-shown-for]")) {
    input.closest(".field").hidden = !input.dataset.shownFor.split(" ").includes(change.value);
  }
}

for (const form of document.querySelectorAll("[data-bulk]")) {
  updateBulkForm(form);
  form.addEventListener("change", ({ target }) => {
    if (target.matches("[data-tick-all]")) {
      for (const box of form.querySelectorAll("[name=selected]")) box.checked = target.checked;
    }
    updateBulkForm(form);
  });
}

// Refuse a file that is too large before it is sent.
for (const input of document.querySelectorAll("[data-most-bytes]")) {
  input.addEventListener("change", () => {
    const tooLarge = input.files[0]?.size > Number(input.dataset.mostBytes);
    input.setCustomValidity(tooLarge ? input.dataset.tooLarge : "");
    input.reportValidity();
  });
}

// A large file takes a while to send; say so, and take no second click.
for (const form of document.querySelectorAll("[data-slow]")) {
  const button = form.querySelector(".btn-primary:not([name])"); // a disabled button's name is not sent
  const label = button.textContent;
  form.addEventListener("submit", ({ submitter }) => {
    if (submitter?.name) return;
    button.textContent = form.dataset.slow;
    button.disabled = true;
  });
  window.addEventListener("pageshow", () => {
    button.textContent = label;
    button.disabled = false;
  });
}
