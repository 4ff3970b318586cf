// Picking and dragging pieces in the workbench's chart, and its keyboard shortcuts.
// The server draws everything: this only asks it for another selection, or submits an edit.
"use strict";

(() => {
  const bench = document.getElementById("bench");
  const chart = document.getElementById("gantt");
  const DRAG_FROM = 5; // pixels
  const PIXELS_A_ROW = 32;
  const SCROLL_PAUSE = 60; // ms
  const NEAR = 1800; // seconds from a piece within which a click still picks it
  const OFFERS = ":is(.offer, .block-offer) button";
  const SHORTCUTS = { g: "#gantt", f: "#work-from", m: OFFERS, "/": "#id_q" };

  const rows = () => chart.layout?.meta?.rows ?? [];

  function query(changes = {}) {
    const values = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) value ? values.set(name, value) : values.delete(name);
    return `?${values}`;
  }

  const send = (verb, path, values) => htmx.ajax(verb, path, { source: bench, swap: "none", values });
  const show = (changes) => send("GET", location.pathname + query(changes));

  // A block's pieces are its trips, and one is picked with the rest of the day unless it names a last.
  function picking(row, piece) {
    const picked = row.block ? { block: row.block, first: piece?.[2], last: piece?.[3] } : { duty: row.duty, work: piece?.[2] };
    return { ...picked, target: null, more: null };
  }

  // The pointer

  function plotArea() {
    const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
    const [left, right] = chart.layout.xaxis.range;
    const [bottom, top] = chart.layout.yaxis.range;
    return {
      box,
      rowHeight: box.height / (bottom - top),
      timeAt: (x) => left + ((x - box.left) / box.width) * (right - left),
      rowAt: (y) => Math.round(top + ((y - box.top) / box.height) * (bottom - top)),
      xOf: (time) => box.left + ((time - left) / (right - left)) * box.width,
      yOf: (row) => box.top + ((row - top) / (bottom - top)) * box.height,
    };
  }

  function nearest(row, time) {
    const distance = ([start, end]) => Math.max(start - time, time - end, 0);
    const piece = row.pieces.toSorted((a, b) => distance(a) - distance(b))[0];
    return { piece, distance: piece ? distance(piece) : Infinity };
  }

  function under({ clientX, clientY }) {
    if (!rows().length) return null;
    const area = plotArea();
    const index = area.rowAt(clientY);
    const row = rows()[index];
    if (!row || clientX > area.box.right || clientX < chart.getBoundingClientRect().left) return null;
    const time = area.timeAt(clientX);
    const { piece, distance } = nearest(row, time);
    return { index, row, time, piece: clientX >= area.box.left && distance <= NEAR ? piece : undefined };
  }

  // Dragging the outlined stretch takes just that; dragging anything else takes the whole piece.
  function grabbed({ index, row, time, piece }) {
    const picked = chart.layout.meta.picked;
    const isPicked = picked?.row === index && picked.piece[0] <= time && time <= picked.piece[1];
    const address = new URLSearchParams(location.search);
    const work = address.get("work");
    if (row.block && isPicked) return { row, piece: [...picked.piece, address.get("first"), address.get("last")] };
    if (row.block) return { row, piece: [piece[0], row.pieces.at(-1)[1], piece[2]] };
    return { row, piece: isPicked && work ? [...picked.piece, work] : piece };
  }

  function overlay(name, left, top, width, height) {
    let element = document.querySelector(`.${name}`);
    element ??= document.body.appendChild(Object.assign(document.createElement("div"), { className: name }));
    for (const [side, pixels] of Object.entries({ left, top, width, height })) element.style[side] = `${pixels}px`;
    return element;
  }

  function drawDrag({ piece }, event) {
    const area = plotArea();
    const over = under(event);
    const top = (over ? area.yOf(over.index) : event.clientY) - area.rowHeight / 2;
    const [left, right] = [area.xOf(piece[0]), area.xOf(piece[1])];
    overlay("drag-row", area.box.left, top, over ? area.box.width : 0, area.rowHeight);
    overlay("drag-ghost", left, top, right - left, area.rowHeight).textContent = over ? `→ ${over.row.block ?? over.row.duty ?? "No driver"}` : "";
  }

  // Where the other duty is busy at that time, the panel offers the swaps and nothing is changed yet.
  function drop({ row, piece }, onto) {
    const picked = picking(row, piece);
    if (onto && row.block && onto.row.block !== row.block) return show({ ...picked, target: onto.row.block });
    if (!onto || onto.row.duty === row.duty) return;
    const clashes = onto.row.pieces.some(([start, end]) => start < piece[1] && piece[0] < end);
    if (onto.row.duty !== null && clashes) return show({ ...picked, target: onto.row.duty });
    const form = document.getElementById("bench-form");
    const values = { revision: form.elements.revision.value, to: onto.row.duty ?? "" };
    send("POST", new URL(form.action).pathname + query(picked), { ...values, do: onto.row.duty === null ? "unassign" : "move" });
  }

  chart.addEventListener("pointerdown", (down) => {
    const from = down.button === 0 && !down.target.closest(".modebar, .legend") && under(down);
    if (!from) return;
    const held = from.piece && !chart.layout.dragmode && grabbed(from);
    const gesture = new AbortController();
    const listen = (name, handler) => document.addEventListener(name, handler, { signal: gesture.signal });
    let hasMoved = false;

    function end() {
      gesture.abort();
      document.querySelectorAll(".drag-ghost, .drag-row").forEach((element) => element.remove());
    }

    listen("pointermove", (event) => {
      hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > DRAG_FROM;
      if (hasMoved && held) drawDrag(held, event);
    });
    listen("pointerup", (event) => {
      end();
      chart.focus({ preventScroll: true });
      if (!hasMoved) show(picking(from.row, from.piece));
      else if (held) drop(held, under(event));
    });
    listen("pointercancel", end);
    listen("keydown", ({ key }) => key === "Escape" && end());
  });

  chart.addEventListener("pointermove", (event) => {
    chart.classList.toggle("over-piece", !chart.layout?.dragmode && Boolean(under(event)?.piece));
  });

  // The wheel moves the slider, and at either end of the duties goes on to scroll the page.
  let scrolling;
  chart.addEventListener("wheel", (event) => {
    const slider = document.getElementById("row");
    const before = slider?.value;
    if (!slider || event.ctrlKey || !event.deltaY) return;
    slider.value = Number(before) + Math.sign(event.deltaY) * Math.ceil(Math.abs(event.deltaY) / PIXELS_A_ROW);
    if (slider.value === before) return;
    event.preventDefault();
    const row = slider.value;
    clearTimeout(scrolling);
    scrolling = setTimeout(() => show({ row, page: null }), SCROLL_PAUSE);
  }, { passive: false });

  // The keyboard

  // The picked block stands at the top, so its neighbours are looked up in the list.
  function blockBeside(down) {
    const { listed } = chart.layout.meta;
    const name = listed[listed.indexOf(rows()[0].block) + down];
    return rows().find((row) => row.block === name);
  }

  function step(down, right) {
    const picked = chart.layout?.meta?.picked;
    const row = picked && rows()[0].block && down ? blockBeside(down) : rows()[picked ? picked.row + down : 0];
    if (!row) return document.getElementById(down > 0 ? "next-page" : "previous-page")?.click();
    const { piece } = nearest(row, picked ? picked.piece[0] + 1 : 0);
    show(picking(row, row.pieces[row.pieces.indexOf(piece) + (picked ? right : 0)] ?? piece));
  }

  function shortcut({ key, target, ctrlKey, metaKey, shiftKey, altKey }) {
    const letter = key.toLowerCase();
    const arrow = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[key];
    if (altKey || target.matches("input, textarea")) return null;
    if (ctrlKey || metaKey) {
      const button = { z: shiftKey ? "redo" : "undo", y: "redo" }[letter];
      return button && (() => document.getElementById(button).click());
    }
    if (arrow && target === chart) return () => step(...arrow);
    if (arrow?.[0] && target.matches(OFFERS)) {
      const buttons = [...bench.querySelectorAll(OFFERS)];
      return () => buttons[buttons.indexOf(target) + arrow[0]]?.focus();
    }
    if (key === "Escape" && !target.closest("details")) return () => document.getElementById("unpick")?.click();
    const element = bench.querySelector(SHORTCUTS[letter] ?? `[data-key="${CSS.escape(letter)}"]`);
    return element && (() => (element.matches("button[data-key]") ? element.click() : element.focus()));
  }

  document.addEventListener("keydown", (event) => {
    const action = shortcut(event);
    if (!action) return;
    event.preventDefault();
    action();
  });

  // After an update

  let focused;
  bench.addEventListener("htmx:oobBeforeSwap", () => {
    focused ??= document.activeElement;
    delete chart.dataset.drawing; // charts.js then draws it again, once for all the parts
  });
  bench.addEventListener("htmx:afterRequest", () => {
    if (focused && !focused.isConnected) {
      const again = focused.id && document.getElementById(focused.id);
      (again && !again.disabled ? again : chart).focus({ preventScroll: true });
    }
    focused = undefined;
  });

  bench.addEventListener("change", ({ target }) => target.dataset.sets && show({ [target.dataset.sets]: target.value }));
  bench.addEventListener("click", ({ target }) => target.matches("[data-reload]") && show());
  bench.addEventListener("bench:reload", () => show());
  if ("incomplete" in bench.dataset) show();
})();
