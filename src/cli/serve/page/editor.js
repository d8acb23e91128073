// A text area with line numbers, which marks errors and clashing lines in place.

import { find, make } from "./dom.js";

/** @typedef {import("./api.js").Message & {severity: string}} Mark */

/** More than any screen shows. A CSS counter would number all lines again at each new one. */
const NUMBERED_LINES = 200;

export class Editor {
  /** @type {Set<number>} */
  #clashes = new Set();
  /** @type {string[]} What each element of `#lines` shows, so that only those that differ are made again. */
  #shown = [];
  #lines = make("div", "");
  #frame = make("div", "editor");
  #messages = make("div", "messages");

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.field = find(`${name}-field`, HTMLDivElement);
    this.area = find(name, HTMLTextAreaElement);
    this.area.spellcheck = false;
    this.area.autocapitalize = "off";
    this.#lines.ariaHidden = "true";
    this.#messages.id = `${name}-messages`;
    this.#messages.ariaLive = "polite";
    this.area.setAttribute("aria-describedby", this.#messages.id);
    this.#frame.append(make("div", "sheet", this.#lines, this.area));
    this.#frame.addEventListener("scroll", () => this.#numberVisibleLines());
    this.field.append(this.#frame, this.#messages);
    this.area.addEventListener("input", () => this.mark([], new Set()));
  }

  /**
   * @param {string} text
   * @returns {void}
   */
  setText(text) {
    this.area.value = text;
    this.mark([], new Set());
  }

  /**
   * @param {Mark[]} marks
   * @param {Set<number>} [clashes] Line numbers; left as they are if not given.
   * @returns {void}
   */
  mark(marks, clashes = this.#clashes) {
    this.#clashes = clashes;
    this.area.ariaInvalid = String(marks.some((mark) => mark.severity === "error"));
    this.#draw(new Map(marks.toReversed().map((mark) => [mark.line, mark])));
    const words = (/** @type {Mark} */ mark) => `Line ${mark.line}, column ${mark.column}: ${mark.message}`;
    this.#messages.replaceChildren(...marks.map((mark) => make("p", mark.severity, words(mark))));
  }

  /**
   * @param {Map<number | undefined, Mark>} marks By line.
   * @returns {void}
   */
  #draw(marks) {
    const texts = this.area.value.split("\n");
    const old = this.#shown;
    const now = texts.map((text, index) => {
      const [mark, isClash] = [marks.get(index + 1), this.#clashes.has(index + 1)];
      return mark || isClash ? `${text}\n${JSON.stringify([mark, isClash])}` : text;
    });
    const common = Math.min(old.length, now.length);
    let [head, tail] = [0, 0];
    while (head < common && old[head] === now[head]) head += 1;
    while (head + tail < common && old.at(-1 - tail) === now.at(-1 - tail)) tail += 1;
    const changed = new Range();
    changed.setStart(this.#lines, head);
    changed.setEnd(this.#lines, old.length - tail);
    changed.deleteContents();
    const lines = document.createDocumentFragment();
    for (let index = head; index < now.length - tail; index += 1) {
      lines.append(this.#line(texts[index], marks.get(index + 1), this.#clashes.has(index + 1)));
    }
    changed.insertNode(lines);
    this.#shown = now;
    this.#numberVisibleLines();
  }

  /** @returns {void} */
  #numberVisibleLines() {
    const lines = /** @type {HTMLCollectionOf<HTMLElement>} */ (this.#lines.children);
    const top = this.#frame.scrollTop;
    let [first, end] = [0, lines.length];
    while (end - first > 1) {
      const middle = (first + end) >> 1;
      if (lines[middle].offsetTop < top) first = middle;
      else end = middle;
    }
    for (let index = first; index < Math.min(first + NUMBERED_LINES, lines.length); index += 1) {
      if (lines[index].dataset.number !== String(index + 1)) lines[index].dataset.number = String(index + 1);
    }
  }

  /**
   * @param {string} text
   * @param {Mark | undefined} mark
   * @param {boolean} isClash
   * @returns {HTMLElement}
   */
  #line(text, mark, isClash) {
    const className = isClash ? "line clash" : "line";
    if (!mark) return make("div", className, text);
    // Columns count characters, not UTF-16 units.
    const characters = [...text];
    const start = (mark.column ?? 1) - 1;
    const end = start + (mark.length || 1);
    const marked = make("mark", mark.severity, characters.slice(start, end).join("") || " ");
    return make("div", className, characters.slice(0, start).join(""), marked, characters.slice(end).join(""));
  }
}
