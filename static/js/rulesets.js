// Adds, removes and orders the repeatable rows of a rule set: breaks owed, duty types and quotas.
"use strict";

// Far above the keys of saved rows, so that a new row never takes the place of a removed one.
let nextRowKey = Date.now();

function limitRows(list) {
  const most = Number(list.dataset.most) || Infinity;
  list.querySelector("[data-add-row]").disabled = list.querySelectorAll("[data-row]").length >= most;
}

document.addEventListener("click", ({ target }) => {
  const list = target.closest("[data-rows]");
  if (!list) return;
  const row = target.closest("[data-row]");
  if (target.matches("[data-add-row]")) {
    const pattern = list.querySelector("template");
    pattern.insertAdjacentHTML("beforebegin", pattern.innerHTML.replaceAll("__row__", nextRowKey++));
    pattern.previousElementSibling.querySelector("input:not([type=hidden]), select").focus();
  } else if (target.matches("[data-raise-row]")) {
    row.previousElementSibling.before(row);
    row.querySelector("input:not([type=hidden]), select").focus();
  }
  const removing = target.matches("[data-remove-row]");
  if (removing) row.remove();
  limitRows(list);
  if (removing) list.querySelector("[data-add-row]").focus();
});

document.querySelectorAll("[data-rows]").forEach(limitRows);

// A quota names a duty type: offer the names as they now stand in the form.
document.addEventListener("focusin", ({ target }) => {
  if (!target.name?.endsWith(".duty_type")) return;
  const options = document.getElementById("duty-type-names");
  const names = [...target.form.querySelectorAll('[name^="duty_types."][name$=".name"]')];
  options.replaceChildren(...names.map((name) => new Option(name.value)));
  target.setAttribute("list", options.id);
});
