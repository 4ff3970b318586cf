// A click on the map picks a place or a spot, and the lists beside it follow. A change there redraws the map.
"use strict";

(() => {
  const map = document.getElementById("map");
  const choices = document.getElementById("map-choices");
  const RING = { type: "circle", xsizemode: "pixel", ysizemode: "pixel", x0: -15, x1: 15, y0: -15, y1: 15 };
  let scrolled = 0;

  function ringThePicked() {
    const { lat, lon } = document.getElementById("map-side").dataset;
    const ring = { ...RING, xanchor: Number(lon), yanchor: Number(lat), line: { color: "#d55e00", width: 3 } };
    if ("drawn" in map.dataset) Plotly.relayout(map, { shapes: lat ? [ring] : [] });
  }

  // Plotly's own values are those of its last hover, which lags behind a quick click.
  function positionOf({ clientX, clientY }) {
    const box = map.querySelector(".nsewdrag").getBoundingClientRect();
    const along = ([from, to], share) => (from + share * (to - from)).toFixed(5);
    const { xaxis, yaxis } = map.layout;
    return [along(yaxis.range, (box.bottom - clientY) / box.height), along(xaxis.range, (clientX - box.left) / box.width)];
  }

  function pick({ points, event }) {
    const query = new URLSearchParams(new FormData(choices));
    if (points.length) {
      query.set("place", points[0].customdata);
    } else {
      const [lat, lon] = positionOf(event);
      query.set("lat", lat);
      query.set("lon", lon);
    }
    htmx.ajax("GET", `${choices.action}?${query}`, { target: "#map-side", select: "#map-side", swap: "outerHTML" });
  }

  map.addEventListener("chart:drawn", () => map.on("plotly_click", pick), { once: true });
  map.addEventListener("chart:drawn", ringThePicked);
  document.addEventListener("htmx:beforeSwap", () => (scrolled = document.getElementById("map-terminals").scrollTop));
  document.addEventListener("htmx:afterSwap", ({ detail }) => {
    document.getElementById("map-terminals").scrollTop = scrolled;
    if (detail.requestConfig.verb === "post") map.dispatchEvent(new Event("chart:reload", { bubbles: true }));
    else ringThePicked();
  });
})();
