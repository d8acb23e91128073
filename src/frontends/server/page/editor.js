// A text area with line numbers and colours, which marks errors, clashing lines and matching brackets in place.
//
// Each line has an element with its text. Only those in view get a number and colours, so that long texts stay quick.

import { pairAt } from "./brackets.js";
import { find, make } from "./dom.js";
import { tokens } from "./syntax.js";

/** @typedef {import("khow-answer").Message & {severity: string}} Mark */
/** @import { Bracket } from "./brackets.js" */
/** @import { Token } from "./syntax.js" */

/** More than any screen shows. */
const PAINTED_LINES = 150;
const LONGEST_COLOURED = 2000;

/**
 * @param {string} text
 * @param {Token[]} colours Where they overlap, the later one counts.
 * @param {Mark | undefined} mark
 * @returns {(Node | string)[]}
 */
function painted(text, colours, mark) {
  /** @type {(start: number, end: number) => (Node | string)[]} */
  const spans = (start, end) => {
    const cuts = [...new Set([start, end, ...colours.flatMap((own) => [own.start, own.end])])];
    const within = cuts.filter((cut) => start <= cut && cut <= end).sort((one, other) => one - other);
    return within.slice(1).map((cut, index) => {
      const kind = colours.findLast((own) => own.start < cut && cut <= own.end)?.kind;
      return kind ? make("span", kind, text.slice(within[index], cut)) : text.slice(within[index], cut);
    });
  };
  if (!mark) return spans(0, text.length);
  const [start, end] = [0, mark.length || 1].map((more) => units(text, (mark.column ?? 1) - 1 + more));
  return [...spans(0, start), make("mark", mark.severity, ...(start < end ? spans(start, end) : [" "])), ...spans(end, text.length)];
}

/**
 * @param {string} text
 * @param {number} characters Columns count these.
 * @returns {number} The UTF-16 units that they take at the start of `text`.
 */
function units(text, characters) {
  return [...text].slice(0, characters).join("").length;
}

export class Editor {
  /** @type {string[]} The text of each element of `#lines`. */
  #texts = [];
  /** @type {WeakMap<Element, string>} What each element was last painted with. */
  #paints = new WeakMap();
  /** @type {Map<number | undefined, Mark>} By line, from 1. */
  #marks = new Map();
  /** @type {Set<number>} */
  #clashes = new Set();
  /** @type {Bracket[]} */
  #pair = [];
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
    this.#frame.addEventListener("scroll", () => this.#paint());
    this.field.append(this.#frame, this.#messages);
    this.area.addEventListener("input", () => this.mark([], new Set()));
    this.area.addEventListener("blur", () => this.#matchBrackets());
    document.addEventListener("selectionchange", () => this.#matchBrackets());
    new ResizeObserver(() => this.#paint()).observe(this.#frame);
  }

  /**
   * @param {string} text
   * @returns {void}
   */
  setText(text) {
    this.area.value = text;
    this.#frame.scrollTop = 0;
    this.mark([], new Set());
  }

  /**
   * @param {Mark[]} marks
   * @param {Set<number>} clashes Line numbers.
   * @returns {void}
   */
  mark(marks, clashes) {
    this.#marks = new Map(marks.toReversed().map((mark) => [mark.line, mark]));
    this.#clashes = clashes;
    this.#pair = [];
    this.area.ariaInvalid = String(marks.some((mark) => mark.severity === "error"));
    this.#messages.replaceChildren(...marks.map((mark) => {
      const message = make("p", mark.severity, `Line ${mark.line}, column ${mark.column}: ${mark.message}`);
      message.addEventListener("click", () => this.#goTo(mark));
      return message;
    }));
    this.#updateLines();
    this.#matchBrackets();
    this.#paint();
  }

  /**
   * @param {number} line From 1.
   * @returns {void}
   */
  reveal(line) {
    this.#lines.children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {Mark} mark
   * @returns {void}
   */
  #goTo({ line = 1, column = 1 }) {
    const before = this.#texts.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
    const place = before + units(this.#texts[line - 1] ?? "", column - 1);
    this.area.setSelectionRange(place, place);
    this.area.focus({ preventScroll: true });
    this.reveal(line);
  }

  /**
   * Rebuilds the elements of just the lines that have changed.
   * @returns {void}
   */
  #updateLines() {
    const old = this.#texts;
    const now = this.area.value.split("\n");
    const common = Math.min(old.length, now.length);
    let head = 0;
    let tail = 0;
    while (head < common && old[head] === now[head]) head += 1;
    while (head + tail < common && old.at(-1 - tail) === now.at(-1 - tail)) tail += 1;
    const changed = new Range();
    changed.setStart(this.#lines, head);
    changed.setEnd(this.#lines, old.length - tail);
    changed.deleteContents();
    const lines = document.createDocumentFragment();
    for (const text of now.slice(head, now.length - tail)) lines.append(make("div", "line", text));
    changed.insertNode(lines);
    this.#texts = now;
  }

  /** @returns {void} */
  #matchBrackets() {
    const { selectionStart, selectionEnd } = this.area;
    const hasCaret = document.activeElement === this.area && selectionStart === selectionEnd && this.#texts.length > 0;
    if (!hasCaret && !this.#pair.length) return;
    let line = 0;
    let column = selectionStart;
    while (line + 1 < this.#texts.length && column > this.#texts[line].length) column -= this.#texts[line++].length + 1;
    this.#pair = hasCaret ? pairAt(this.name, this.#texts, line, column) : [];
    this.#paint();
  }

  /** @returns {void} */
  #paint() {
    const lines = /** @type {HTMLCollectionOf<HTMLElement>} */ (this.#lines.children);
    const top = this.#frame.scrollTop;
    let first = 0;
    let end = lines.length;
    while (end - first > 1) {
      const middle = (first + end) >> 1;
      if (lines[middle].offsetTop < top) first = middle;
      else end = middle;
    }
    // Lines just above come into view before the scroll event fires, so they are painted too.
    first = Math.max(first - PAINTED_LINES / 3, 0);
    for (let index = first; index < Math.min(first + PAINTED_LINES, lines.length); index += 1) this.#paintLine(lines[index], index);
  }

  /**
   * @param {HTMLElement} element
   * @param {number} index
   * @returns {void}
   */
  #paintLine(element, index) {
    const text = this.#texts[index];
    const mark = this.#marks.get(index + 1);
    if (element.dataset.number !== String(index + 1)) element.dataset.number = String(index + 1);
    element.classList.toggle("clash", this.#clashes.has(index + 1));

    const kind = this.#pair.length === 2 ? "bracket" : "bracket lonely";
    const brackets = this.#pair.filter(({ line }) => line === index).map(({ start }) => ({ start, end: start + 1, kind }));
    const paint = JSON.stringify([mark, brackets]);
    if (this.#paints.get(element) === paint) return;
    this.#paints.set(element, paint);
    element.replaceChildren(...painted(text, [...(text.length > LONGEST_COLOURED ? [] : tokens(this.name, text)), ...brackets], mark));
  }
}
