// Behaviour that pages ask for with data attributes, since the content security policy allows no inline script.
"use strict";

let toastTimer;
function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), 6000);
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (menu !== except) menu.open = false;
  }
}

async function copy(source) {
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent.trim());
    toast("Copied.");
  } catch {
    toast("Press Ctrl+C to copy the selected text."); // the clipboard needs HTTPS
  }
}

document.addEventListener("click", ({ target }) => {
  closeMenus(target.closest("details.menu"));
  if (target.closest("[data-print]")) window.print();
  const copier = target.closest("[data-copy]");
  if (copier) copy(document.querySelector(copier.dataset.copy));
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  event.target.closest("details.menu[open]")?.querySelector("summary").focus();
  closeMenus();
});

document.addEventListener("change", ({ target }) => {
  if (target.closest("[data-autosubmit]")) target.form?.requestSubmit();
});

// In the capture phase, so that a refusal also stops htmx.
document.addEventListener(
  "submit",
  (event) => {
    const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
    if (question && !window.confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  true,
);

// A browser cannot point at an invalid field inside a closed section.
document.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);

// A table that scrolls must be reachable by keyboard.
function focusScrollers() {
  for (const wrap of document.querySelectorAll(".table-wrap, pre")) {
    if (wrap.scrollWidth > wrap.clientWidth || wrap.scrollHeight > wrap.clientHeight) wrap.tabIndex = 0;
  }
}
focusScrollers();
window.addEventListener("resize", focusScrollers);
document.addEventListener("toggle", focusScrollers, true);
document.addEventListener("htmx:afterSettle", focusScrollers);

document.addEventListener("htmx:sendError", () => toast("The server cannot be reached. Check your connection."));
document.addEventListener("htmx:responseError", ({ detail }) => {
  const causes = { 403: "Your role does not allow this.", 404: "This no longer exists. Reload the page." };
  const refusal = detail.xhr.getResponseHeader("Dutyline-Refusal");
  toast(refusal ?? causes[detail.xhr.status] ?? "That did not work. Reload the page and try again.");
});
