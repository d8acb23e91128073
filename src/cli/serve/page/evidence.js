// Shows the evidence of a reply: the model with its plans, or the core with its explanation.

import { ask } from "./api.js";
import { certificateControls } from "./certificate.js";
import { button, download, firstOf, listed, make, sections } from "./dom.js";
import { Picture } from "./picture.js";
import { Strategies } from "./strategy.js";

/** @import { Failure, Input, Plan, Reply, Step } from "./api.js" */

const FILE_LABELS = { json: "Model (JSON)", dot: "Model (DOT)", svg: "Picture (SVG)", tex: "TikZ" };

/**
 * @param {Step[]} steps
 * @returns {HTMLElement}
 */
function explanation(steps) {
  return make("ol", "", ...firstOf(steps, ({ text, cases = [] }) => {
    const branches = cases.map((branch) => make("li", "", branch.text, explanation(branch.steps)));
    return make("li", "", text, ...(branches.length ? [make("ul", "", ...branches)] : []));
  }));
}

/**
 * @param {Failure} failure
 * @returns {HTMLElement}
 */
function reason({ formula, text, classes = [], trap = [] }) {
  const faults = firstOf([...classes, ...trap], (fault) => make("li", "", fault.text));
  return make("li", "", make("code", "", formula), `: ${text}`, ...(faults.length ? [make("ul", "", ...faults)] : []));
}

export class Evidence {
  #stepper = make("div", "row stepper");
  #input;
  #reply;
  #signal;
  #replace;
  #picture;

  /**
   * @param {Input} input
   * @param {Reply} reply
   * @param {AbortSignal} signal Aborted when this evidence leaves the page.
   * @param {(input: Input) => unknown} replace Puts another question in the form.
   */
  constructor(input, reply, signal, replace) {
    this.#input = input;
    this.#reply = reply;
    this.#signal = signal;
    this.#replace = replace;
    this.#picture = new Picture(reply);
  }

  /** @returns {HTMLElement[]} */
  elements() {
    const { outcome, files, classes = [], noPicture } = this.#reply;
    const { core = [], plans = [], strategies = [], failures = [], explanation: steps = [], states, minimal } = outcome ?? {};
    const statements = firstOf(core, ({ line, label = `line ${line}`, formula, role }) =>
      make("li", "", make("span", "quiet", role === "goal" ? "goal " : `${label} `), make("code", "", formula)));
    const agents = firstOf(classes, ({ agent, classes: patterns }) => make("li", "", make("b", "", agent),
      Object.assign(make("ol", "", ...firstOf(patterns, (pattern) => make("li", "", make("code", "", pattern)))), { start: 0 })));
    const trapped = failures.filter((failure) => failure.trap);
    const planless = failures.filter((failure) => !failure.trap);
    const downloads = this.#downloads();
    const coreTitle = this.#input.mode === "valid" ? "What is needed" : "Statements that clash";
    const carry = button("Check formulas in this model", () =>
      this.#replace({ mode: "check", model: files?.dot, formula: this.#input.formula }));
    return [
      ...(noPicture ? [make("p", "warning", `Note: ${noPicture}.`)] : []),
      ...this.#picture.elements(),
      ...sections([
        ["Classes: the plans that an agent cannot tell apart", agents.length, make("ul", "agents", ...agents)],
        ["Holds in", states, make("div", "", listed(states ?? []))],
        ["Plans: choose one to step through", plans.length, make("div", "", this.#plans(plans), this.#stepper)],
        ["Strategies: choose one, and then what happens", strategies.length, new Strategies(this.#picture).element(strategies)],
        ["No plan", planless.length, make("ul", "", ...firstOf(planless, reason))],
        ["No strategy", trapped.length, make("ul", "", ...firstOf(trapped, reason))],
        [minimal ? coreTitle : `${coreTitle} (may not be minimal)`, core.length, make("ul", "core", ...statements)],
        ["Why", steps.length, explanation(steps)],
        ["Next", files && this.#input.mode !== "check", make("div", "row", carry)],
        ["Download", downloads.length, make("div", "row", ...downloads)],
        ["Check it without trusting the solver", true, certificateControls(this.#input, outcome?.verdict ?? "", this.#signal)],
      ]),
    ];
  }

  /** @returns {HTMLElement[]} */
  #downloads() {
    const { files = {} } = this.#reply;
    const formats = Object.entries(FILE_LABELS).filter(([extension]) => extension in files);
    return formats.map(([extension, label]) => button(label, () => download(`model.${extension}`, files[extension])));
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
      if (plan.class !== undefined) choice.append(`, in class ${plan.class}`);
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
    const { states: sets, stopped = [] } = reply.outcome?.run ?? {};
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
      const ended = [...new Set(stopped.slice(0, step).flat())];
      const aside = ended.length ? `; stopped in ${listed(ended)}` : "";
      caption.textContent = `${place}: ${listed(sets[step])}${aside}${step === plan.length ? ". The goal is reached." : ""}`;
      back.ariaDisabled = String(step === 0);
      next.ariaDisabled = String(step === plan.length);
      this.#picture.light(sets[step - 1] ?? [], [...sets[step], ...ended], plan[step - 1]);
    };
    const back = button("Back", () => move(-1));
    const next = button("Next", () => move(1));
    this.#stepper.onkeydown = (event) => move(Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft"));
    this.#stepper.replaceChildren(back, next, caption);
    move(0);
    next.focus();
  }
}
