// Draws every <div data-figure>, whose value is a URL or the #id of an element that holds JSON.
// data-links: a click opens the figure's link for that row. data-axis-group: charts that zoom together.
// data-live: read again after each htmx swap, and updated in place. The event chart:reload does that once.
"use strict";

(() => {
  const DOUBLE_CLICK_MS = 350;
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    doubleClick: "reset",
    doubleClickDelay: DOUBLE_CLICK_MS,
    showTips: false,
  };
  const [LEGEND_LINE, MARGINS, LETTER] = [30, 120, 6.5]; // pixels
  // This script comes before Plotly's, so that figures are fetched while that one is parsed.
  const plotlyLoaded = window.Plotly ?? new Promise((done) => document.addEventListener("DOMContentLoaded", done));
  const TICK_STEPS = [60, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600];

  const IS_12_HOUR = document.documentElement.dataset.clock === "12";
  const [DAY, TICK_WIDTH] = [86400, IS_12_HOUR ? 76 : 56];

  function clock(seconds) {
    if (IS_12_HOUR) return twelveHour(seconds);
    const minutes = Math.floor(Math.abs(seconds) / 60);
    const two = (number) => String(number).padStart(2, "0");
    return `${seconds < 0 ? "-" : ""}${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
  }

  function twelveHour(seconds) {
    const days = Math.floor(seconds / DAY);
    const minutes = Math.floor((seconds - days * DAY) / 60);
    const time = `${Math.floor(minutes / 60) % 12 || 12}:${String(minutes % 60).padStart(2, "0")}`;
    return `${time}${minutes < 720 ? "am" : "pm"}${days > 0 ? "+" : ""}${days || ""}`;
  }

  // Plotly's own time axis would wrap at midnight, where a service day goes on to 25:10.
  function clockTicks([from, to], width) {
    const step = TICK_STEPS.find((size) => ((to - from) / size) * TICK_WIDTH < width - MARGINS) ?? TICK_STEPS.at(-1);
    const tickvals = [];
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) tickvals.push(time);
    return { tickvals, ticktext: tickvals.map(clock) };
  }

  function fitCaptions(data, [from, to], width) {
    const secondsPerLetter = ((to - from) / (width - MARGINS)) * LETTER;
    for (const trace of data.filter((trace) => trace.meta?.captions)) {
      trace.text = trace.meta.captions.map(([text, length]) => (text.length * secondsPerLetter <= length ? text : ""));
    }
  }

  const hasClock = (layout) => layout.xaxis?.uirevision === "clock";

  function followZoom(chart) {
    if (!hasClock(chart.layout)) return;
    const range = chart.layout.xaxis.range;
    const group = chart.dataset.axisGroup;
    for (const member of group ? document.querySelectorAll(`[data-axis-group="${group}"][data-drawn]`) : [chart]) {
      const { tickvals, ticktext } = clockTicks(range, member.clientWidth);
      fitCaptions(member.data, range, member.clientWidth);
      const text = member.data.map((trace) => trace.text);
      const axis = { "xaxis.range": [...range], "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext };
      Plotly.update(member, { text }, axis);
    }
  }

  let opening;
  function clicked(chart, point) {
    chart.dispatchEvent(new CustomEvent("chart:click", { bubbles: true, detail: point }));
    const meta = chart.layout.meta;
    const link = meta?.links?.[meta.by_point ? point.pointIndex : point.y];
    clearTimeout(opening);
    if (!link || !("links" in chart.dataset)) return;
    opening = setTimeout(() => window.location.assign(link), DOUBLE_CLICK_MS); // unless it becomes a zoom out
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
    await plotlyLoaded;
    if (!chart.isConnected || !figure) return;
    chart.hidden = false;
    const { data, layout } = figure;
    if (hasClock(layout)) {
      Object.assign(layout.xaxis, clockTicks(layout.xaxis.range, chart.clientWidth));
      fitCaptions(data, layout.xaxis.range, chart.clientWidth);
    }
    chart.style.height = `${layout.height}px`;
    chart.style.minHeight = "0";
    await Plotly.react(chart, data, layout, { ...CONFIG, ...figure.config });
    if (!chart.isConnected) return Plotly.purge(chart);
    if (!("drawn" in chart.dataset)) await listen(chart, layout);
    chart.dispatchEvent(new Event("chart:drawn"));
  }

  async function listen(chart, layout) {
    if (layout.meta?.codes) await makeRoomForLegend(chart);
    chart.on("plotly_click", ({ points }) => points.length && clicked(chart, points[0]));
    chart.on("plotly_doubleclick", () => setTimeout(() => clearTimeout(opening)));
    chart.on("plotly_relayout", () => followZoom(chart));
    chart.dataset.drawn = "";
  }

  function drawAll() {
    document.querySelectorAll("[data-figure]:not([data-drawing]), [data-figure][data-live]").forEach(draw);
  }

  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("chart:reload", ({ target }) => draw(target));
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.matches?.("[data-drawn]")) Plotly.purge(target);
  });
})();
