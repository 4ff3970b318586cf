// Picking days in a roster's grid. The server draws everything: this asks for it, and keeps the view in place.
"use strict";

(() => {
  const grid = () => document.getElementById("grid");
  const STEPS = { ArrowUp: -7, ArrowDown: 7, ArrowLeft: -1, ArrowRight: 1 };
  let view = null; // where the grid was scrolled to; null shows the picked day

  function chunkInView() {
    const top = grid().getBoundingClientRect().top;
    const chunks = [...grid().querySelectorAll("[data-chunk]")];
    return chunks.find((chunk) => chunk.getBoundingClientRect().bottom > top)?.dataset.chunk ?? 0;
  }

  function revealPicked() {
    const cell = grid().querySelector(".picked");
    if (cell) grid().scrollTop += cell.getBoundingClientRect().top - grid().getBoundingClientRect().top - grid().clientHeight / 2;
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("#editor a.cell, #editor a.pick");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    htmx.ajax("GET", link.href, { source: link, target: "#editor", swap: "outerHTML settle:0ms" });
  });

  document.addEventListener("htmx:configRequest", ({ detail }) => {
    const moves = detail.elt.matches("#roster-filter, [data-reveal]");
    if (detail.target.id === "editor" && !moves) detail.parameters.at = chunkInView();
  });

  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (detail.target.id !== "editor") return;
    view = detail.requestConfig.formData.has("at") ? { top: grid().scrollTop, left: grid().scrollLeft } : null;
  });

  document.addEventListener("htmx:afterSettle", ({ target }) => {
    if (target.id === "editor") view ? grid().scrollTo(view) : revealPicked();
  });

  document.addEventListener("keydown", (event) => {
    if (event.target.matches("input, select, textarea")) return;
    const key = event.key.toLowerCase();
    if (event.key in STEPS && event.target.matches("a.cell")) {
      const cells = [...grid().querySelectorAll("a.cell")];
      cells[cells.indexOf(event.target) + STEPS[event.key]]?.focus();
    } else if (key === "escape") {
      document.getElementById("let-go")?.click();
    } else if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
      document.getElementById(key === "y" || event.shiftKey ? "redo" : "undo")?.click();
    } else {
      return;
    }
    event.preventDefault();
  });

  revealPicked();
})();
