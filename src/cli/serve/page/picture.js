// A model's picture, which can be zoomed, and in which a step of a plan can be lit.

import { button, make } from "./dom.js";

/** @import { Reply } from "./api.js" */

const ZOOM_STEP = 1.4;
const LARGEST_ZOOM = 16;

export class Picture {
  #frame = make("div", "picture");
  #zoom = 1;
  #reply;

  /** @param {Reply} reply */
  constructor(reply) {
    this.#reply = reply;
  }

  /** @returns {HTMLElement[]} */
  elements() {
    const svg = this.#reply.files?.svg;
    if (!svg) return [];
    this.#frame.append(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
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
    return [this.#frame, make("div", "row zoom", ...controls)];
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
    const fitted = svg.getBoundingClientRect().width / this.#zoom;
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
    const { stateIds = [], files } = this.#reply;
    if (!files?.svg) return;
    /** @type {{from: string[], action: string, to: string[]}[]} */
    const blocks = JSON.parse(files.json).transitions;
    const id = (/** @type {Element} */ element, /** @type {string} */ key) => stateIds[Number(element.getAttribute(key))];
    for (const state of this.#frame.querySelectorAll(".state")) {
      state.classList.toggle("lit", now.includes(id(state, "data-state")));
    }
    for (const arrow of this.#frame.querySelectorAll(".arrow")) {
      const [from, to] = [id(arrow, "data-from"), id(arrow, "data-to")];
      const isTaken = blocks.some((block) => block.action === action && block.from.includes(from) && block.to.includes(to));
      arrow.classList.toggle("lit", isTaken && before.includes(from) && now.includes(to));
    }
  }
}
