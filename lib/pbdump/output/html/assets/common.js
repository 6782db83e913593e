// What the pages share. Input only ever becomes a text node.
/* exported pageData, countOf, make, RowList, movedBy, startPage */
"use strict";

const ROW_HEIGHT = 20;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @returns {unknown} */
function pageData() {
  return JSON.parse(byId("data").textContent || "");
}

/** @param {number} count @param {string} noun */
function countOf(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} tag @param {string} className @param {(Node | string)[]} children */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** A scrolling list that draws only the rows in sight. */
class RowList {
  /** @param {string} id @param {(index: number) => HTMLElement} drawRow */
  constructor(id, drawRow) {
    this.element = byId(id);
    this.content = this.element.appendChild(make("div", ""));
    this.drawRow = drawRow;
    this.count = 0;
    this.element.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  rowsInSight() {
    return Math.max(1, Math.floor(this.element.clientHeight / ROW_HEIGHT));
  }

  /**
   * Scrolls as little as brings row `index` in sight.
   * @param {number} count @param {number} index
   */
  show(count, index) {
    this.count = count;
    this.content.style.height = `${count * ROW_HEIGHT}px`;
    const top = index * ROW_HEIGHT;
    const least = top + ROW_HEIGHT - this.element.clientHeight;
    this.element.scrollTop = Math.min(top, Math.max(this.element.scrollTop, least));
    this.draw();
  }

  draw() {
    const first = Math.min(Math.floor(this.element.scrollTop / ROW_HEIGHT), this.count);
    const end = Math.min(this.count, first + this.rowsInSight() + 2);
    const rows = [];
    for (let index = first; index < end; index++) rows.push(this.drawRow(index));
    this.content.style.paddingTop = `${first * ROW_HEIGHT}px`;
    this.content.replaceChildren(...rows);
    const chosen = rows.find((row) => row.getAttribute("aria-selected") === "true");
    if (!chosen) return;
    chosen.id = `${this.element.id}-chosen`;
    this.element.setAttribute("aria-activedescendant", chosen.id);
  }
}

/**
 * Where a key moves a place among `count` of them, or undefined if it is no such key.
 * @param {string} key @param {number} place @param {number} count @param {RowList} list
 */
function movedBy(key, place, count, list, perRow = 1) {
  const page = list.rowsInSight() * perRow;
  /** @type {Record<string, number | undefined>} */
  const steps = { up: -perRow, down: perRow, PageUp: -page, PageDown: page, Home: -count, End: count };
  const step = steps[key];
  return step === undefined ? undefined : Math.max(0, Math.min(count - 1, place + step));
}

/** @type {Record<string, string | undefined>} */
const KEY_NAMES = {
  ArrowUp: "up", ArrowDown: "down", ArrowLeft: "left", ArrowRight: "right",
  k: "up", j: "down", h: "left", l: "right", g: "Home", G: "End", " ": "Enter",
};

/** @param {string} summary @param {(key: string) => boolean} onKey Says whether it used the key. */
function startPage(summary, onKey) {
  document.title = `pbdump: ${summary}`;
  byId("summary").textContent = summary;
  const classes = document.documentElement.classList;
  const dark = matchMedia("(prefers-color-scheme: dark)");
  classes.toggle("dark", dark.matches);
  dark.addEventListener("change", () => classes.toggle("dark", dark.matches));

  const help = /** @type {HTMLDialogElement} */ (byId("help"));
  byId("theme").onclick = () => classes.toggle("dark");
  byId("show-help").onclick = () => help.showModal();
  help.onclick = () => help.close();
  document.addEventListener("keydown", (event) => {
    const key = KEY_NAMES[event.key] || event.key;
    const isTaken = event.target instanceof HTMLInputElement || help.open ||
      (event.target instanceof HTMLButtonElement && key === "Enter");
    if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "t") classes.toggle("dark");
    else if (key === "?") help.showModal();
    else if (!onKey(key)) return;
    event.preventDefault();
  });
}
