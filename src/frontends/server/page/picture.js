// A model's picture, which can be zoomed, and in which a step of a plan can be highlighted.

import { button, make } from "./dom.js";

/** @typedef {{from: string[], action: string, to: string[]}} Block */

const ZOOM_STEP = 1.4;
const LARGEST_ZOOM = 16;

export class Picture {
  #frame = make("div", "picture");
  #zoom = 1;
  #stateIds;
  #blocks;

  /**
   * @param {string | null | undefined} svg
   * @param {string[]} stateIds In the order of the picture's indices.
   * @param {Block[]} blocks The transitions that it shows.
   */
  constructor(svg, stateIds, blocks) {
    this.#stateIds = stateIds;
    this.#blocks = blocks;
    /** Where the buttons go that step through something. It stays in view with the picture. */
    this.board = make("div", "board");
    this.stage = make("div", "stage", ...(svg ? [this.#view(svg)] : []), this.board);
  }

  /**
   * @param {string} svg
   * @returns {HTMLElement}
   */
  #view(svg) {
    const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    this.#frame.style.setProperty("--natural", `${parseFloat(drawing.getAttribute("width") ?? "")}px`);
    this.#frame.append(drawing);
    this.#frame.tabIndex = 0;
    this.#frame.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#zoomBy(ZOOM_STEP ** (-event.deltaY / 100));
    });
    const controls = [
      button("Zoom in", () => this.#zoomBy(ZOOM_STEP)),
      button("Zoom out", () => this.#zoomBy(1 / ZOOM_STEP)),
      button("Fit", () => this.#zoomBy(0)),
    ];
    return make("div", "view", this.#frame, make("div", "row zoom", ...controls));
  }

  /**
   * Keeps the middle of the frame where it is. At a zoom of 1 the style sheet fits the picture to the frame.
   * @param {number} factor
   * @returns {void}
   */
  #zoomBy(factor) {
    const frame = this.#frame;
    const svg = frame.querySelector("svg");
    if (!svg) return;
    const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    const { width, height } = svg.getBoundingClientRect();
    const fitted = Math.min(width, (height * svg.viewBox.baseVal.width) / svg.viewBox.baseVal.height) / this.#zoom;
    this.#zoom = Math.min(Math.max(this.#zoom * factor, 1), LARGEST_ZOOM);
    frame.classList.toggle("zoomed", this.#zoom > 1);
    frame.style.setProperty("--width", `${fitted * this.#zoom}px`);
    frame.scrollTo(across * frame.scrollWidth - frame.clientWidth / 2, down * frame.scrollHeight - frame.clientHeight / 2);
  }

  /**
   * Lights the states of `now`, and the arrows by which `action` led there from `before`.
   * @param {string[]} before
   * @param {string[]} now
   * @param {string | undefined} action
   * @returns {void}
   */
  light(before, now, action) {
    const id = (/** @type {Element} */ element, /** @type {string} */ key) => this.#stateIds[Number(element.getAttribute(key))];
    for (const state of this.#frame.querySelectorAll(".state")) {
      state.classList.toggle("lit", now.includes(id(state, "data-state")));
    }
    for (const arrow of this.#frame.querySelectorAll(".arrow")) {
      const from = id(arrow, "data-from");
      const to = id(arrow, "data-to");
      const isTaken = this.#blocks.some((block) => block.action === action && block.from.includes(from) && block.to.includes(to));
      arrow.classList.toggle("lit", isTaken && before.includes(from) && now.includes(to));
    }
  }
}
