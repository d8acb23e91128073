// A text area with line numbers, which marks errors and clashing lines in place.

import { find, make } from "./dom.js";

/** @typedef {import("./api.js").Message & {severity: string}} Mark */

export class Editor {
  /** @type {Mark[]} */
  #marks = [];
  /** @type {Set<number>} */
  #clashes = new Set();
  #lines = make("div", "");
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
    this.field.append(make("div", "editor", make("div", "sheet", this.#lines, this.area)), this.#messages);
    this.area.addEventListener("input", () => this.mark([], new Set()));
  }

  /**
   * @param {Mark[]} marks
   * @param {Set<number>} [clashes] Line numbers; left as they are if not given.
   * @returns {void}
   */
  mark(marks, clashes = this.#clashes) {
    this.#marks = marks;
    this.#clashes = clashes;
    this.area.ariaInvalid = String(marks.some((mark) => mark.severity === "error"));
    const lines = document.createDocumentFragment();
    this.area.value.split("\n").forEach((text, index) => lines.append(this.#line(text, index + 1)));
    this.#lines.replaceChildren(lines);
    const words = (/** @type {Mark} */ mark) => `Line ${mark.line}, column ${mark.column}: ${mark.message}`;
    this.#messages.replaceChildren(...marks.map((mark) => make("p", mark.severity, words(mark))));
  }

  /**
   * @param {string} text
   * @param {number} number
   * @returns {HTMLElement}
   */
  #line(text, number) {
    const className = this.#clashes.has(number) ? "line clash" : "line";
    const mark = this.#marks.find((candidate) => candidate.line === number);
    if (!mark) return make("div", className, text);
    // Columns count characters, not UTF-16 units.
    const characters = [...text];
    const start = (mark.column ?? 1) - 1;
    const end = start + (mark.length || 1);
    const marked = make("mark", mark.severity, characters.slice(start, end).join("") || " ");
    return make("div", className, characters.slice(0, start).join(""), marked, characters.slice(end).join(""));
  }
}
