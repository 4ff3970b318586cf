// Draws every <div data-figure>, whose value is a URL or the #id of an element that holds JSON.
// data-links: a click opens the figure's link for that row. data-axis-group: charts that zoom together.
// data-live: read again after each htmx swap, and updated in place.
"use strict";

(() => {
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    doubleClick: "reset",
    showTips: false,
  };
  const LEGEND_LINE = 30; // pixels
  const TICK_STEPS = [60, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600];

  function clock(seconds) {
    const minutes = Math.floor(Math.abs(seconds) / 60);
    const two = (number) => String(number).padStart(2, "0");
    return `${seconds < 0 ? "-" : ""}${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
  }

  // Plotly's own time axis would wrap at midnight, where a service day goes on to 25:10.
  function clockTicks([from, to], width) {
    const step = TICK_STEPS.find((size) => ((to - from) / size) * 56 < width - 120) ?? TICK_STEPS.at(-1);
    const tickvals = [];
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) tickvals.push(time);
    return { tickvals, ticktext: tickvals.map(clock) };
  }

  const hasClock = (layout) => layout.xaxis?.uirevision === "clock";

  function followZoom(chart, change) {
    if (!hasClock(chart.layout) || "xaxis.tickvals" in change) return;
    const range = chart.layout.xaxis.range;
    const group = chart.dataset.axisGroup;
    for (const member of group ? document.querySelectorAll(`[data-axis-group="${group}"][data-drawn]`) : [chart]) {
      const { tickvals, ticktext } = clockTicks(range, member.clientWidth);
      Plotly.relayout(member, { "xaxis.range": [...range], "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
    }
  }

  function clicked(chart, point) {
    chart.dispatchEvent(new CustomEvent("chart:click", { bubbles: true, detail: point }));
    const meta = chart.layout.meta;
    const link = meta?.links?.[meta.by_point ? point.pointIndex : point.y];
    if (link && "links" in chart.dataset) window.location.assign(link);
  }

  // On a narrow screen the legend wraps, and would take its room from a Gantt chart's rows.
  async function makeRoomForLegend(chart) {
    const extra = (chart.querySelector(".legend .bg")?.getBBox().height ?? 0) - LEGEND_LINE;
    if (extra <= 0) return;
    chart.style.height = `${chart.layout.height + extra}px`;
    await Plotly.relayout(chart, { height: chart.layout.height + extra });
  }

  async function load(source) {
    if (source.startsWith("#")) return JSON.parse(document.querySelector(source).textContent);
    const response = await fetch(source);
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  }

  async function draw(chart) {
    chart.dataset.drawing = "";
    let figure;
    try {
      figure = await load(chart.dataset.figure);
    } catch {
      chart.textContent = "The chart could not be loaded. Reload the page.";
      return;
    }
    if (!chart.isConnected || !figure) return;
    chart.hidden = false;
    const { data, layout } = figure;
    if (hasClock(layout)) Object.assign(layout.xaxis, clockTicks(layout.xaxis.range, chart.clientWidth));
    chart.style.height = `${layout.height}px`;
    chart.style.minHeight = "0";
    await Plotly.react(chart, data, layout, CONFIG);
    if (!chart.isConnected) return Plotly.purge(chart);
    if ("drawn" in chart.dataset) return;
    if (layout.meta?.codes) await makeRoomForLegend(chart);
    chart.on("plotly_click", ({ points }) => clicked(chart, points[0]));
    chart.on("plotly_relayout", (change) => followZoom(chart, change));
    chart.dataset.drawn = "";
  }

  function drawAll() {
    document.querySelectorAll("[data-figure]:not([data-drawing]), [data-figure][data-live]").forEach(draw);
  }

  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.matches?.("[data-drawn]")) Plotly.purge(target);
  });
})();
