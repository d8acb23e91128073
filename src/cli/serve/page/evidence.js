// Shows the evidence of a reply: the model with its plans, or the core with its explanation.

import { ask } from "./api.js";
import { button, download, make } from "./dom.js";

/** @import { Input, Plan, Reply, Step } from "./api.js" */

const LONGEST_LIST = 200;
const FILE_LABELS = { json: "Model (JSON)", dot: "Model (DOT)", svg: "Picture (SVG)", tex: "TikZ" };

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => HTMLElement} show
 * @returns {HTMLElement[]}
 */
function firstOf(items, show) {
  const rest = items.length - LONGEST_LIST;
  return [...items.slice(0, LONGEST_LIST).map(show), ...(rest > 0 ? [make("p", "quiet", `… and ${rest} more`)] : [])];
}

/**
 * @param {string[]} states
 * @returns {string}
 */
function listed(states) {
  const rest = states.length > 20 ? ` and ${states.length - 20} more` : "";
  return states.length ? states.slice(0, 20).join(", ") + rest : "no state";
}

/**
 * @param {Step[]} steps
 * @returns {HTMLElement}
 */
function explanation(steps) {
  return make("ol", "", ...firstOf(steps, ({ text, cases = [] }) => {
    const branches = cases.map((branch) => make("li", "", `Suppose ${branch.assumption}.`, explanation(branch.steps)));
    return make("li", "", text, ...(branches.length ? [make("ul", "", ...branches)] : []));
  }));
}

export class Evidence {
  #picture = make("div", "picture");
  #stepper = make("div", "row stepper");
  #trouble = make("p", "error");
  #input;
  #reply;
  #signal;

  /**
   * @param {Input} input
   * @param {Reply} reply
   * @param {AbortSignal} signal Aborted when this evidence leaves the page.
   */
  constructor(input, reply, signal) {
    this.#input = input;
    this.#reply = reply;
    this.#signal = signal;
  }

  /** @returns {HTMLElement[]} */
  elements() {
    const { outcome, files, notes = [], noPicture } = this.#reply;
    const { core = [], plans = [], failures = [], explanation: steps = [], states, minimal } = outcome ?? {};
    if (files?.svg) this.#picture.append(new DOMParser().parseFromString(files.svg, "image/svg+xml").documentElement);
    const statements = firstOf(core, ({ line, formula, role }) =>
      make("li", "", make("span", "quiet", role === "goal" ? "goal " : `line ${line} `), make("code", "", formula)));
    const reasons = firstOf(failures, ({ formula, text }) => make("li", "", make("code", "", formula), `: ${text}`));
    const downloads = this.#downloads();
    const coreTitle = this.#input.mode === "valid" ? "What is needed" : "Statements that clash";
    /** @type {[string, unknown, HTMLElement][]} */
    const sections = [
      ["Holds in", states, make("div", "", listed(states ?? []))],
      ["Plans: choose one to step through", plans.length, make("div", "", this.#plans(plans), this.#stepper)],
      ["No plan", failures.length, make("ul", "", ...reasons)],
      [minimal ? coreTitle : `${coreTitle} (may not be minimal)`, core.length, make("ul", "core", ...statements)],
      ["Why", steps.length, explanation(steps)],
      ["Download", downloads.length, make("div", "row", ...downloads)],
    ];
    return [
      ...[...notes, ...(noPicture ? [noPicture] : [])].map((note) => make("p", "warning", `Note: ${note}.`)),
      this.#picture,
      ...sections.flatMap(([title, applies, body]) => (applies ? [make("h3", "", title), body] : [])),
      this.#trouble,
    ];
  }

  /** @returns {HTMLElement[]} */
  #downloads() {
    const { files = {}, outcome } = this.#reply;
    const formats = Object.entries(FILE_LABELS).filter(([extension]) => extension in files);
    const buttons = formats.map(([extension, label]) => button(label, () => download(`model.${extension}`, files[extension])));
    return outcome?.core ? [button("Certificate", () => this.#downloadCertificate())] : buttons;
  }

  /** @returns {Promise<void>} */
  async #downloadCertificate() {
    const { certificate, error } = await ask({ ...this.#input, want: "certificate" }, this.#signal);
    this.#trouble.textContent = certificate ? "" : (error?.message ?? "The time ran out before the certificate was whole.");
    if (certificate) download("refutation.proof", certificate);
  }

  /**
   * @param {Plan[]} plans
   * @returns {HTMLElement}
   */
  #plans(plans) {
    const row = make("div", "row plans");
    row.append(...firstOf(plans, (plan) => {
      const choice = button(make("code", "", plan.formula), () => {
        row.querySelectorAll("button").forEach((other) => (other.ariaPressed = String(other === choice)));
        return this.#stepThrough(plan, choice);
      });
      choice.append(`: ${plan.plan.slice(0, 12).join(" ") || "the empty plan"}${plan.plan.length > 12 ? " …" : ""}`);
      choice.ariaPressed = "false";
      return choice;
    }));
    return row;
  }

  /**
   * @param {Plan} plan
   * @param {HTMLElement} choice
   * @returns {Promise<void>}
   */
  async #stepThrough({ formula, plan }, choice) {
    const reply = await ask({ mode: "check", model: this.#reply.files?.json, formula, want: { plan } }, this.#signal);
    if (choice.ariaPressed !== "true") return;
    const sets = reply.outcome?.run?.states;
    if (!sets) {
      this.#stepper.replaceChildren(make("p", "error", reply.error?.message ?? "This plan is too large to step through."));
      return;
    }
    let step = 0;
    const caption = make("span", "");
    caption.role = "status";
    const move = (/** @type {number} */ by) => {
      step = Math.min(Math.max(step + by, 0), plan.length);
      const place = step ? `Step ${step} of ${plan.length}, after ${plan[step - 1]}` : "Start";
      caption.textContent = `${place}: ${listed(sets[step])}${step === plan.length ? ". The goal is reached." : ""}`;
      back.ariaDisabled = String(step === 0);
      next.ariaDisabled = String(step === plan.length);
      this.#light(sets[step - 1] ?? [], sets[step], plan[step - 1]);
    };
    const back = button("Back", () => move(-1));
    const next = button("Next", () => move(1));
    this.#stepper.onkeydown = (event) => move(Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft"));
    this.#stepper.replaceChildren(back, next, caption);
    move(0);
    next.focus();
  }

  /**
   * Lights the states of `now`, and the arrows by which `action` led there from `before`.
   * @param {string[]} before
   * @param {string[]} now
   * @param {string | undefined} action
   * @returns {void}
   */
  #light(before, now, action) {
    const { stateIds = [], files } = this.#reply;
    if (!files?.svg) return;
    /** @type {{from: string[], action: string, to: string[]}[]} */
    const blocks = JSON.parse(files.json).transitions;
    const id = (/** @type {Element} */ element, /** @type {string} */ key) => stateIds[Number(element.getAttribute(key))];
    for (const state of this.#picture.querySelectorAll(".state")) {
      state.classList.toggle("lit", now.includes(id(state, "data-state")));
    }
    for (const arrow of this.#picture.querySelectorAll(".arrow")) {
      const [from, to] = [id(arrow, "data-from"), id(arrow, "data-to")];
      const isTaken = blocks.some((block) => block.action === action && block.from.includes(from) && block.to.includes(to));
      arrow.classList.toggle("lit", isTaken && before.includes(from));
    }
  }
}
