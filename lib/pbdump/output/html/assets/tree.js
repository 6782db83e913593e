// The three panes. All text and every offset come from pbdump; nothing is decoded here.
/* global byId, pageData, countOf, make, RowList, movedBy, startPage */
"use strict";

/**
 * @typedef {[number, string]} Piece A style and its text.
 * @typedef {number | [string, number]} Line An index into the page's lines, perhaps after quiet text.
 * @typedef {[number, Line, number, number[], string, Line[], number]} PackedRow
 * @typedef {{title: string, base: number, size: number, base64: string, bytes?: string}} ByteBuffer
 * @typedef {{kind: string, heading: string, fault: boolean, buffers: ByteBuffer[], rows: PackedRow[]}} Entry
 * @typedef {{leftOut: string, notes: {severity: string, text: string}[], notesLeftOut: number,
 *   lines: Piece[][], entries: Entry[]}} TreeData
 * @typedef {object} Row
 * @property {number} depth
 * @property {Line} text
 * @property {ByteBuffer | undefined} buffer
 * @property {number[]} edges Where its tag, length, payload and end tag start, and where it ends.
 * @property {string} path
 * @property {Line[]} working
 * @property {Row | undefined} parent
 * @property {boolean} hasChildren
 * @property {boolean} isFolded
 */

(() => {
  /** In the order of Style, in text/palette.h. */
  const STYLES = ["", "quiet", "field", "name", "number", "string", "data", "heading", "warning", "error"];
  const PARTS = ["tag", "length", "payload", "tag"];
  const BYTES_PER_ROW = 16;

  const data = /** @type {TreeData} */ (pageData());
  const search = /** @type {HTMLInputElement} */ (byId("search"));
  const entryList = new RowList("entries", drawEntry);
  const treeList = new RowList("tree", (index) => drawField(visible[index]));
  const byteList = new RowList("bytes", drawBytes);
  const workingList = new RowList("working", (index) => make("div", "line", ...spans(working[index])));

  let entryIndex = -1;
  let cursor = 0;
  /** @type {Row[]} */ let rows = [];
  /** @type {Row[]} */ let visible = [];
  /** @type {Row | undefined} */ let chosen;
  /** @type {Line[]} */ let working = [];

  /** @param {Line} line @returns {Piece[]} */
  function piecesOf(line) {
    if (typeof line === "number") return data.lines[line];
    return [[STYLES.indexOf("quiet"), line[0]], ...data.lines[line[1]]];
  }

  /** @param {Line} line */
  function spans(line) {
    return piecesOf(line).map(([style, text]) => make("span", STYLES[style], text));
  }

  /** @param {ByteBuffer} buffer */
  function bytesOf(buffer) {
    if (buffer.bytes === undefined) buffer.bytes = atob(buffer.base64);
    return buffer.bytes;
  }

  /** @param {Entry} entry */
  function unpackRows(entry) {
    /** @type {Row[]} */ const open = [];
    return entry.rows.map(([depth, text, buffer, edges, step, lines]) => {
      const parent = open[depth - 1];
      if (parent) parent.hasChildren = true;
      const path = [parent ? parent.path : "", step].filter(Boolean).join(".");
      open[depth] = {
        depth, text, edges, path, parent,
        buffer: entry.buffers[buffer], working: lines, hasChildren: false, isFolded: false,
      };
      return open[depth];
    });
  }

  /** @param {number} index */
  function drawEntry(index) {
    const entry = data.entries[index];
    const element = make("div", `row ${entry.fault ? "error" : entry.kind}`, entry.heading);
    element.setAttribute("role", "option");
    element.setAttribute("aria-selected", String(index === entryIndex));
    element.onclick = () => openEntry(index);
    return element;
  }

  /** @param {Row} row */
  function drawField(row) {
    const fold = make("span", "fold");
    const element = make("div", "row", "  ".repeat(row.depth), fold, ...spans(row.text));
    element.setAttribute("role", "treeitem");
    element.setAttribute("aria-level", String(row.depth + 1));
    element.setAttribute("aria-selected", String(row === chosen));
    if (row.hasChildren) {
      fold.textContent = row.isFolded ? "▸" : "▾";
      element.setAttribute("aria-expanded", String(!row.isFolded));
    }
    element.onclick = (event) => {
      if (event.target === fold) row.isFolded = !row.isFolded;
      // Drawing again would drop text that was just marked for copying.
      else if (String(getSelection()) !== "") return;
      choose(row);
    };
    return element;
  }

  /** @param {number} index */
  function drawBytes(index) {
    const { buffer, edges } = /** @type {Row & {buffer: ByteBuffer}} */ (chosen);
    const start = buffer.base + index * BYTES_PER_ROW;
    const bytes = bytesOf(buffer).slice(index * BYTES_PER_ROW, (index + 1) * BYTES_PER_ROW);
    /** @param {string} className @param {(byte: number) => string} spell */
    const cells = (className, spell) => Array.from(bytes, (character, column) => {
      const offset = start + column;
      const part = PARTS[edges.findIndex((edge) => offset < edge) - 1] || "";
      const cell = make("span", `${className} ${part}`, spell(character.charCodeAt(0)));
      cell.classList.toggle("cursor", offset === cursor);
      cell.dataset.offset = String(offset);
      cell.onclick = () => chooseByte(offset);
      return cell;
    });
    const digits = Math.max(4, (buffer.base + buffer.size).toString(16).length);
    const filling = 3 * (BYTES_PER_ROW - bytes.length) + (bytes.length < BYTES_PER_ROW / 2 ? 1 : 0);
    return make("div", "line",
      make("span", "quiet", `${start.toString(16).padStart(digits, "0")} `),
      ...cells("hex", (byte) => byte.toString(16).padStart(2, "0")),
      " ".repeat(filling + 1),
      ...cells("letter", (byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·")));
  }

  /**
   * Selects a row in all three panes.
   * @param {Row | undefined} row @param {number} [offset]
   */
  function choose(row, offset) {
    chosen = row;
    for (let outer = row && row.parent; outer; outer = outer.parent) outer.isFolded = false;
    let foldedDepth = Infinity;
    visible = rows.filter((each) => {
      if (each.depth > foldedDepth) return false;
      foldedDepth = each.isFolded ? each.depth : Infinity;
      return true;
    });
    treeList.show(visible.length, row ? visible.indexOf(row) : 0);
    working = row ? row.working : [];
    workingList.show(working.length, 0);
    if (!row || !row.buffer) {
      byId("buffer").textContent = byId("path").textContent = "";
      byteList.show(0, 0);
      return;
    }
    const { buffer, edges } = row;
    const size = edges[edges.length - 1] - edges[0];
    const place = `offset ${edges[0]} (0x${edges[0].toString(16)})`;
    byId("path").textContent = `${row.path} at ${place}, ${countOf(size, "byte")}`.trim();
    byId("buffer").textContent = `${buffer.title}, ${countOf(buffer.size, "byte")}`;
    cursor = offset === undefined ? edges[0] : offset;
    const count = Math.ceil(bytesOf(buffer).length / BYTES_PER_ROW);
    /** @param {number} at */
    const reveal = (at) => byteList.show(count, Math.floor((at - buffer.base) / BYTES_PER_ROW));
    if (offset === undefined) reveal(edges[0] + size - 1);
    reveal(cursor);
  }

  /**
   * Selects the innermost field that holds a byte of the buffer in sight.
   * @param {number} offset
   */
  function chooseByte(offset) {
    const buffer = chosen && chosen.buffer;
    const holders = rows.filter((row) => row.buffer === buffer && row.edges[0] <= offset && offset < row.edges[4]);
    choose(holders.pop() || chosen, offset);
  }

  /** @param {number} index @param {number} [rowIndex] */
  function openEntry(index, rowIndex) {
    const entry = data.entries[index];
    if (!entry) return;
    if (index !== entryIndex) rows = unpackRows(entry);
    entryIndex = index;
    byId("heading").textContent = byId("heading").title = entry.heading;
    entryList.show(data.entries.length, index);
    choose(rowIndex === undefined ? rows.find((row) => row.path !== "") || rows[0] : rows[rowIndex]);
  }

  /**
   * Goes to the next row that passes a test, through all the messages and round again.
   * @param {(row: PackedRow, entry: Entry) => boolean} test @param {1 | -1} direction @param {string} noun
   */
  function findNext(test, direction, noun) {
    const matches = data.entries.flatMap((entry, index) =>
      entry.rows.flatMap((row, rowIndex) => (test(row, entry) ? [[index, rowIndex]] : [])));
    if (matches.length === 0) {
      byId("found").textContent = `no ${noun}`;
      return;
    }
    const here = chosen ? rows.indexOf(chosen) : -1;
    const ordered = direction > 0 ? matches : [...matches].reverse();
    const next = ordered.find(([index, rowIndex]) => direction * (index - entryIndex || rowIndex - here) > 0) || ordered[0];
    byId("found").textContent = `${noun} ${matches.indexOf(next) + 1} of ${matches.length}`;
    openEntry(next[0], next[1]);
  }

  /** @param {1 | -1} direction */
  function findText(direction) {
    const wanted = search.value.toLowerCase();
    if (wanted === "") return;
    findNext((row, entry) => {
      const text = piecesOf(row[1]).map((piece) => piece[1]).join("");
      return `${row === entry.rows[0] ? entry.heading : ""}\n${text}`.toLowerCase().includes(wanted);
    }, direction, "match");
  }

  /** @param {boolean} isFolded */
  function foldAll(isFolded) {
    for (const row of rows) row.isFolded = isFolded;
    let row = chosen;
    while (isFolded && row && row.parent) row = row.parent;
    choose(row);
  }

  /** @param {string} key @param {Row} row */
  function onTreeKey(key, row) {
    const place = visible.indexOf(row);
    const moved = movedBy(key, place, visible.length, treeList);
    const isOpen = row.hasChildren && !row.isFolded;
    if (moved !== undefined) choose(visible[moved]);
    else if (key === "left" && !isOpen) choose(row.parent || row);
    else if (key === "right" && isOpen) choose(visible[place + 1]);
    else if (["left", "right", "Enter"].includes(key)) {
      row.isFolded = isOpen;
      choose(row);
    } else return false;
    return true;
  }

  /** @param {string} key @param {ByteBuffer} buffer */
  function onBytesKey(key, buffer) {
    const sideways = /** @type {Record<string, string | undefined>} */ ({ left: "up", right: "down" })[key];
    const perRow = sideways ? 1 : BYTES_PER_ROW;
    const moved = movedBy(sideways || key, cursor - buffer.base, bytesOf(buffer).length, byteList, perRow);
    if (moved !== undefined) chooseByte(buffer.base + moved);
    return moved !== undefined;
  }

  /** @param {string} key */
  function onEntriesKey(key) {
    const moved = movedBy(key, entryIndex, data.entries.length, entryList);
    if (moved !== undefined) openEntry(moved);
    if (key === "Enter") treeList.element.focus();
    return moved !== undefined || key === "Enter";
  }

  /** @type {Record<string, (() => void) | undefined>} */
  const commands = {
    "/": () => search.select(),
    "n": () => findText(1),
    "N": () => findText(-1),
    "f": () => findNext((row) => row[6] !== 0, 1, "fault"),
    "[": () => openEntry(entryIndex - 1),
    "]": () => openEntry(entryIndex + 1),
    "-": () => foldAll(true),
    "+": () => foldAll(false),
  };

  /** @param {string} key */
  function onKey(key) {
    const command = commands[key];
    if (command) {
      command();
      return true;
    }
    const pane = document.activeElement;
    if (pane === entryList.element) return onEntriesKey(key);
    if (!chosen || pane === workingList.element) return false;
    return pane === byteList.element && chosen.buffer ? onBytesKey(key, chosen.buffer) : onTreeKey(key, chosen);
  }

  function showNotes() {
    const notes = [...data.notes];
    if (data.leftOut) notes.unshift({ severity: "warning", text: data.leftOut });
    if (data.notesLeftOut) notes.push({ severity: "note", text: `and ${data.notesLeftOut} more` });
    for (const { severity, text } of notes)
      byId("notes").append(make("div", severity, severity === "note" ? text : `${severity}: ${text}`));
  }

  search.onkeydown = (event) => {
    if (event.key === "Enter") findText(event.shiftKey ? -1 : 1);
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    treeList.element.focus();
  };

  const counts = ["file", "message", "event"].flatMap((kind) => {
    const count = data.entries.filter((entry) => entry.kind === kind).length;
    return count > 0 || kind === "message" ? [countOf(count, kind)] : [];
  });
  startPage(counts.join(", "), onKey);
  showNotes();
  byId("entries-pane").hidden = data.entries.length < 2;
  openEntry(Math.max(0, data.entries.findIndex((entry) => entry.kind === "message")));
  treeList.element.focus();
})();
