// Shows the evidence of a reply: the model with its plans, or the core with its explanation.

import { ask } from "./backend.js";
import { certificateControls } from "./certificate.js";
import { button, choices, download, firstOf, listed, make, note, sections } from "./dom.js";
import { Picture } from "./picture.js";
import { stepThrough } from "./plans.js";
import { Strategies } from "./strategy.js";

/** @import { Failure, Plan, Step } from "khow-answer" */
/** @import { Input, Reply } from "./api.js" */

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
    this.#picture = new Picture(reply.files?.svg, reply.stateIds ?? [], reply.files?.svg ? JSON.parse(reply.files.json).transitions : []);
  }

  /** @returns {HTMLElement[]} */
  elements() {
    const { outcome, files, classes = [], noPicture } = this.#reply;
    const { core = [], plans = [], strategies = [], failures = [], explanation: steps = [], states, minimal, run } = outcome ?? {};
    const named = Object.entries(outcome?.state_atoms ?? {}).sort(([one], [other]) => one.localeCompare(other, "en", { numeric: true }));
    const legend = firstOf(named, ([state, atoms]) => make("li", "", `${state} `, make("code", "", `{${atoms.join(", ")}}`)));
    if (run) stepThrough(run, this.#picture, run.text);
    const statements = firstOf(core, ({ line, label = `line ${line}`, formula, role }) =>
      make("li", "", make("span", "quiet", role === "goal" ? "goal " : `${label} `), make("code", "", formula)));
    const agents = firstOf(classes, ({ agent, classes: patterns }) => make("li", "", make("b", "", agent),
      Object.assign(make("ol", "", ...firstOf(patterns, (pattern) => make("li", "", make("code", "", pattern)))), { start: 0 })));
    const trapped = failures.filter((failure) => failure.trap);
    const planless = failures.filter((failure) => !failure.trap);
    const coreTitle = this.#input.mode === "valid" ? "What is needed" : "Statements that clash";
    const carry = button("Check formulas in this model", () =>
      this.#replace({ mode: "check", model: files?.dot, formula: this.#input.formula, syntax: this.#input.syntax }));
    return [
      ...(noPicture ? [note(noPicture)] : []),
      this.#picture.stage,
      ...sections([
        ["The plan that was given", run, make("p", "", run?.text ?? "")],
        ["Plans: choose one to step through", plans.length, this.#plans(plans)],
        ["Strategies: choose one, and then what happens", strategies.length, new Strategies(this.#picture).element(strategies)],
        ["No plan", planless.length, make("ul", "", ...firstOf(planless, reason))],
        ["No strategy", trapped.length, make("ul", "", ...firstOf(trapped, reason))],
        ["Holds in", states, make("div", "", listed(states ?? []))],
        ["Classes: the plans that an agent cannot tell apart", agents.length, make("ul", "agents", ...agents)],
        ["States, without the atoms that never change", legend.length, make("ul", "", ...legend)],
        [minimal ? coreTitle : `${coreTitle} (may not be minimal)`, core.length, make("ul", "core", ...statements)],
        ["Why", steps.length, explanation(steps)],
        ["Next", files && this.#input.mode !== "check", make("div", "row", carry)],
        ["Download", files, this.#downloads()],
        ["Check it without trusting the solver", true, certificateControls(this.#input, outcome?.verdict ?? "", this.#signal)],
      ]),
    ];
  }

  /** @returns {HTMLElement} */
  #downloads() {
    const { files = {}, noPicture, noTikz } = this.#reply;
    const buttons = Object.entries(FILE_LABELS).map(([extension, label]) =>
      Object.assign(button(label, () => download(`model.${extension}`, files[extension])), { disabled: !(extension in files) }));
    const lack = noPicture ? `No SVG or TikZ: ${noPicture}.` : noTikz && `No TikZ: ${noTikz}.`;
    return make("div", "", make("div", "row", ...buttons), ...(lack ? [make("p", "quiet", lack)] : []));
  }

  /**
   * @param {Plan[]} plans
   * @returns {HTMLElement}
   */
  #plans(plans) {
    const label = (/** @type {Plan} */ { formula, plan, class: index }) => [
      make("code", "", formula),
      `: ${plan.slice(0, 12).join(" ") || "the empty plan"}${plan.length > 12 ? " …" : ""}${index === undefined ? "" : `, in class ${index}`}`,
    ];
    return choices(plans, label, (plan, choice) => this.#stepThrough(plan, choice));
  }

  /**
   * @param {Plan} plan
   * @param {HTMLElement} choice
   * @returns {Promise<void>}
   */
  async #stepThrough({ formula, plan }, choice) {
    const { system, domain, problem, sight } = this.#input;
    const subject = system ? { system, domain, problem, sight } : { model: this.#reply.files?.json };
    const reply = await ask({ mode: "check", ...subject, formula, want: { plan } }, this.#signal);
    if (choice.ariaPressed !== "true") return;
    const run = reply.outcome?.run;
    if (run) stepThrough(run, this.#picture, reply.outcome?.verdict === "TRUE" ? "The goal is reached." : run.text).focus();
    else this.#picture.board.replaceChildren(make("p", "error", reply.error?.message ?? "This plan is too large to step through."));
  }
}
