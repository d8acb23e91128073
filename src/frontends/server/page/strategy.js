// Steps through a strategy. The table says what the agent does, and the reader chooses what comes of it.

import { button, choices, firstOf, listed, make } from "./dom.js";

/** @import { Strategy, StrategyRow } from "khow-answer" */
/** @import { Picture } from "./picture.js" */

/**
 * @param {StrategyRow} row
 * @returns {string}
 */
function known({ states }) {
  return `{${listed(states)}}`;
}

export class Strategies {
  #table = make("ul", "");
  #picture;

  /** @param {Picture} picture */
  constructor(picture) {
    this.#picture = picture;
  }

  /**
   * @param {Strategy[]} strategies
   * @returns {HTMLElement}
   */
  element(strategies) {
    const begin = (/** @type {Strategy} */ strategy) => this.#show(strategy, strategy.start.length === 1 ? strategy.start : []);
    return make("div", "", choices(strategies, ({ formula }) => [make("code", "", formula)], begin), this.#table);
  }

  /**
   * @param {Strategy} strategy
   * @param {number[]} path The rows that the agent has been in. With none, the reader chooses where she starts.
   * @returns {void}
   */
  #show(strategy, path) {
    const { agent, table } = strategy;
    /** @type {(StrategyRow | undefined)[]} */
    const [now, before] = path.slice(-2).reverse().map((index) => table[index]);
    const caption = make("p", "");
    caption.role = "status";
    if (!now) {
      caption.textContent = `Where does ${agent} start?`;
    } else if (now.action === null) {
      caption.textContent = `In ${known(now)}, ${agent} knows that the goal is reached, and stops.`;
    } else {
      caption.textContent = `In ${known(now)}, ${agent} does ${now.action}. What does she find?`;
    }

    const options = now ? now.next : table.map((_, index) => index);
    const ways = firstOf([...options].reverse(), (index) =>
      button(known(table[index]), () => this.#show(strategy, [...path, index])));
    const back = button("Back", () => this.#show(strategy, path.slice(0, -1)));
    back.ariaDisabled = String(!now);
    const rules = firstOf([...table].reverse(), (row) =>
      make("li", "", make(row === now ? "b" : "span", "", `in ${known(row)}: ${row.action ?? "stop"}`)));

    this.#table.replaceChildren(...rules);
    this.#picture.board.replaceChildren(make("div", "strategy", caption, make("div", "row stepper", ...ways, back)));
    this.#picture.light(before?.states ?? [], now?.states ?? [], before?.action ?? undefined);
    (ways[0] ?? back).focus();
  }
}
