// An icicle chart of pbdump's table of sizes, with that table and its savings.
/* global byId, pageData, countOf, make, RowList, movedBy, startPage */
"use strict";

/**
 * @typedef {object} StatsRow They come in order, each before those that it is made of.
 * @property {number} depth
 * @property {number} bytes
 * @property {number} count
 * @property {string} path
 * @property {string} name
 * @property {string} detail
 * @property {{bytes: number, advice: string}[]} tips
 * @typedef {StatsRow & {start: number, filled: number, hue: number, parent?: Slice}} Slice
 */

(() => {
  const LEVEL_HEIGHT = 32;
  /** Of the chart's width. Anything narrower is a hairline, and is left to the table. */
  const LEAST_SHARE = 0.001;
  const LEAST_LABELLED_SHARE = 0.025;
  /** The golden angle keeps neighbours apart, however many there are. */
  const HUE_STEP = 137.5;

  const data = /** @type {{bytes: number, messages: number, rows: StatsRow[]}} */ (pageData());
  const whole = { depth: 0, bytes: data.bytes, count: data.messages, path: "", name: "all", detail: "", tips: [] };
  const slices = layOut([whole, ...data.rows]);
  const table = new RowList("table", (index) => drawRow(slices[index]));
  let chosen = slices[0];
  let zoomed = slices[0];

  /** @param {StatsRow[]} rows */
  function layOut(rows) {
    /** @type {Slice[]} */ const open = [];
    /** @type {Map<string, number>} */ const hues = new Map();
    return rows.map((row) => {
      const parent = open[row.depth - 1];
      const key = row.path || row.name;
      if (!hues.has(key)) hues.set(key, (75 + hues.size * HUE_STEP) % 360);
      const start = parent ? parent.start + parent.filled : 0;
      if (parent) parent.filled += row.bytes;
      open[row.depth] = { ...row, start, parent, filled: 0, hue: hues.get(key) || 0 };
      return open[row.depth];
    });
  }

  /** @param {number} bytes */
  function shareOf(bytes) {
    return `${((100 * bytes) / Math.max(1, data.bytes)).toFixed(1)}%`;
  }

  /** @param {Slice} slice */
  function labelOf(slice) {
    return `${slice.path} ${slice.name}`.trim() || slice.detail;
  }

  /** @param {Slice} slice */
  function describe(slice) {
    return `${labelOf(slice)}: ${countOf(slice.bytes, "byte")}, ${shareOf(slice.bytes)}`;
  }

  /** @param {Slice} inner @param {Slice} outer */
  function isWithin(inner, outer) {
    return inner.depth >= outer.depth && inner.start >= outer.start && inner.start < outer.start + outer.bytes;
  }

  /** @param {Slice} slice */
  function drawRow(slice) {
    const fill = make("span", "");
    fill.style.width = shareOf(slice.bytes);
    const size = slice.bytes.toLocaleString("en").padStart(data.bytes.toLocaleString("en").length);
    const count = slice.count ? slice.count.toLocaleString("en") : "";
    const element = make("div", "row", `${size} ${shareOf(slice.bytes).padStart(7)}`, make("span", "bar", fill),
      make("span", "quiet", `${count.padStart(size.length)}  `), "  ".repeat(slice.depth),
      make("span", "field", slice.path && `${slice.path} `), make("span", "name", slice.name && `${slice.name} `),
      make("span", "quiet", slice.detail));
    element.setAttribute("role", "treeitem");
    element.setAttribute("aria-level", String(slice.depth + 1));
    element.setAttribute("aria-selected", String(slice === chosen));
    element.onclick = () => choose(slice);
    return element;
  }

  /** @param {Slice} slice */
  function drawCell(slice) {
    const share = Math.min(1, slice.bytes / zoomed.bytes);
    const label = share < LEAST_LABELLED_SHARE ? "" : `${slice.name || labelOf(slice)} · ${shareOf(slice.bytes)}`;
    const cell = make("div", slice.parent && (slice.path || slice.name) ? "" : "overhead", label);
    cell.classList.toggle("chosen", slice === chosen);
    cell.title = describe(slice);
    cell.style.setProperty("--hue", String(slice.hue));
    cell.style.left = `${(100 * Math.max(0, slice.start - zoomed.start)) / zoomed.bytes}%`;
    cell.style.width = `${100 * share}%`;
    cell.style.top = `${slice.depth * LEVEL_HEIGHT}px`;
    cell.onclick = () => zoomTo(slice);
    return cell;
  }

  /** @param {Slice} slice */
  function choose(slice) {
    chosen = slice;
    while (zoomed.parent && !isWithin(slice, zoomed)) zoomed = zoomed.parent;
    const drawn = slices.filter((each) =>
      isWithin(zoomed, each) || (isWithin(each, zoomed) && each.bytes >= LEAST_SHARE * zoomed.bytes));
    byId("chart").replaceChildren(...drawn.map(drawCell));
    byId("selected").textContent = describe(slice);
    table.show(slices.length, slices.indexOf(slice));
  }

  /** @param {Slice} slice */
  function zoomTo(slice) {
    if (slice.bytes > 0) zoomed = slice;
    choose(slice);
  }

  /** @param {Slice} slice @returns {string} Its kind of message and a space, if there are several. */
  function kindOf(slice) {
    if (!slice.parent) return "";
    return slice.path ? kindOf(slice.parent) : `${slice.name} `;
  }

  function showSavings() {
    const tips = slices.flatMap((slice) => slice.tips.map((tip) => ({ ...tip, slice })));
    for (const { bytes, advice, slice } of tips.sort((a, b) => b.bytes - a.bytes)) {
      const button = make("button", "", kindOf(slice), make("span", "field", labelOf(slice)),
        `: ${advice} would save `, make("span", "string", `${countOf(bytes, "byte")} (${shareOf(bytes)})`));
      button.onclick = () => choose(slice);
      byId("savings").append(button);
    }
    if (tips.length === 0) byId("savings").append(make("p", "quiet", "None was found."));
  }

  /** @param {string} key */
  function onKey(key) {
    const moved = movedBy(key, slices.indexOf(chosen), slices.length, table);
    if (moved !== undefined) choose(slices[moved]);
    else if (key === "right" || key === "Enter") zoomTo(chosen);
    else if (key === "left") zoomTo(zoomed.parent || zoomed);
    else return false;
    return true;
  }

  startPage(`${countOf(data.bytes, "byte")} in ${countOf(data.messages, "message")}`, onKey);
  const levels = slices.reduce((most, slice) => Math.max(most, slice.depth + 1), 0);
  byId("chart").style.height = `${levels * LEVEL_HEIGHT}px`;
  showSavings();
  choose(chosen);
  table.element.focus();
})();
