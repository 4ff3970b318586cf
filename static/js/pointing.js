// Choosing cells on the picture of a sheet. The form is redrawn after each mark, so events are delegated.
"use strict";

let anchor = null;
let dragging = false;
let scrolled = null;

function choose(from, to) {
  const table = from.closest("table");
  const letters = table.tHead.rows[0].cells;
  const span = (ends, last) => (ends.includes(0) ? [1, last] : ends.sort((a, b) => a - b));
  const [top, bottom] = span([from.parentNode.rowIndex, to.parentNode.rowIndex], table.rows.length - 1);
  const [left, right] = span([from.cellIndex, to.cellIndex], letters.length - 1);
  for (const cell of table.querySelectorAll(".chosen")) cell.classList.remove("chosen");
  for (let row = top; row <= bottom; row++) {
    for (let column = left; column <= right; column++) table.rows[row].cells[column].classList.add("chosen");
  }
  // A whole row or column goes on beyond the page that is shown.
  const name = (row, column) =>
    (from.cellIndex ? letters[column].textContent : "") +
    (from.parentNode.rowIndex || !from.cellIndex ? table.rows[row].cells[0].textContent : "");
  const [first, last] = [name(top, left), name(bottom, right)];
  document.getElementById("mark-cells").value = first === last && from.matches("td") ? first : `${first}:${last}`;
}

function cellAt(target) {
  return target.closest?.("[data-pointing] table :is(td, th)");
}

document.addEventListener("mousedown", (event) => {
  const cell = cellAt(event.target);
  if (!cell || event.button) return;
  event.preventDefault();
  if (!event.shiftKey || !anchor?.isConnected) anchor = cell;
  dragging = true;
  choose(anchor, cell);
});
document.addEventListener("mouseover", ({ target }) => {
  if (dragging && anchor.isConnected && cellAt(target)) choose(anchor, cellAt(target));
});
document.addEventListener("mouseup", () => (dragging = false));
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-pointing] input")) event.preventDefault();
});

// These buttons redraw the preview. Without scripts they post the whole form.
document.addEventListener("click", (event) => {
  const button = event.target.closest("#reading button:is([name=mark], [name=unmark], [name=answer], [name=show])");
  if (!button) return;
  event.preventDefault();
  const reading = document.getElementById("reading");
  const values = { [button.name]: button.value };
  const goesTo = button.name === "show" && button.closest(".questions") ? button.value.split("!").pop() : null;
  const pane = document.querySelector("[data-pointing] .table-wrap");
  scrolled = button.name === "show" ? { goesTo } : pane && { left: pane.scrollLeft, top: pane.scrollTop };
  htmx.ajax("POST", location.pathname, { source: reading, target: reading, select: "#reading", swap: "outerHTML", values });
});
document.addEventListener("htmx:afterSwap", () => {
  const pane = document.querySelector("[data-pointing] .table-wrap");
  if (pane && scrolled?.goesTo) {
    const [, letters, number] = scrolled.goesTo.match(/(\D+)(\d+)/);
    const heading = (part, text) => [...pane.querySelectorAll(`${part} th`)].find((th) => th.textContent === text);
    const cell = heading("tbody", number).parentNode.cells[heading("thead", letters).cellIndex];
    cell.scrollIntoView({ block: "center", inline: "center" });
  } else if (pane && scrolled) pane.scrollTo(scrolled);
  scrolled = null;
});
