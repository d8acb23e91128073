// Shows what the planner answers: a plan or a policy, initial states that have none, or a run on which a given plan fails.

import { ask } from "./backend.js";
import { certificateControls } from "./certificate.js";
import { button, download, firstOf, make, sections } from "./dom.js";
import { policyStage } from "./policy.js";

/** @import { FailingRun, Planning } from "khow-answer" */
/** @import { Input, PolicyViews } from "./api.js" */

const BLIND = "this asks for a blind plan; what the agent sees in the problem is no part of the model";
const NOT_FAIR = "a strategy must surely end, so here the agent may not count on trying again";

/**
 * @param {Input} input
 * @returns {boolean} Whether the agent of the problem sees anything.
 */
export function canSee({ sight, domain = "" }) {
  return Boolean(sight) || /^[^;\n]*:observe\b/im.test(domain);
}

/**
 * @param {string[]} atoms
 * @returns {HTMLElement}
 */
function state(atoms) {
  return atoms.length ? make("code", "", `{${atoms.join(", ")}}`) : make("span", "", "none of them");
}

/**
 * @param {FailingRun} run
 * @returns {HTMLElement}
 */
function failingRun({ initial, steps, text }) {
  const items = firstOf(steps, ({ action, added, deleted }) => {
    const changes = [...added, ...deleted.map((atom) => `(not ${atom})`)];
    return make("li", "", make("code", "", action), make("span", "quiet", ` ${changes.join(" ") || "changes nothing"}`));
  });
  const start = make("p", "", "It starts with just these uncertain atoms: ", state(initial));
  return make("div", "", start, make("ol", "", ...items), make("p", "error", text));
}

/**
 * @param {Input} input
 * @param {Planning & PolicyViews} planning
 * @param {AbortSignal} signal Aborted when this evidence leaves the page.
 * @param {(input: Input, warning?: string) => unknown} replace Puts another question in the form, with a note.
 * @returns {HTMLElement[]}
 */
export function planningElements(input, planning, signal, replace) {
  const { plan, shortest, policy, program = "", file = "", picture, initial_states: states = [], obstacle, run } = planning;
  const errorLine = make("p", "error");
  const openStates = async () => {
    const { files, error } = await ask({ ...input, want: "states" }, signal);
    if (files) replace({ mode: "check", model: files.dot, formula: "Kh(init, goal)" }, canSee(input) ? BLIND : undefined);
    else errorLine.textContent = error?.message ?? "";
  };
  const text = plan?.map((action) => `${action}\n`).join("") ?? "";
  const planButtons = [
    button("Download the plan", () => download("plan.txt", text)),
    button("Edit the plan", () => replace({ ...input, aim: "validate", plan: text })),
  ];
  const policyButtons = [
    button("Download the policy", () => download("policy.json", file)),
    ...(picture ? [button("Download its picture", () => download("policy.svg", picture))] : []),
    button("Edit the policy", () => replace({ ...input, aim: "validate", plan: file })),
  ];
  const buttons = [...(plan ? planButtons : []), ...(policy ? policyButtons : [])];
  const question = canSee(input) ? "Kh_agent goal" : "Kh(init, goal)";
  const checkIn = button("Check formulas in it", () =>
    replace({ ...input, mode: "check", system: "problem", sight: input.sight && "observable", formula: question }, input.sight === "fair" ? NOT_FAIR : undefined));
  const steps = firstOf(plan ?? [], (action) => make("li", "", make("code", "", action)));
  return [
    ...(policy ? [policyStage(policy.nodes, picture)] : []),
    ...sections([
      [`${shortest ? "A shortest" : "A"} plan, of length ${plan?.length}`, plan, make("ol", "plan", ...steps)],
      [`A policy, of ${policy?.nodes.length} nodes`, policy, make("pre", "program", program)],
      ["Why", obstacle, make("p", "", obstacle?.text ?? "")],
      [
        "No one plan serves the initial states with just these uncertain atoms",
        !obstacle && states.length,
        make("ul", "", ...firstOf(states, (atoms) => make("li", "", state(atoms)))),
      ],
      ["What was looked for", planning.text, make("p", "", planning.text ?? "")],
      ["A run that fails", run, run && failingRun(run)],
      ["Next", true, make("div", "row", ...buttons, button("Open its states as a model", openStates), checkIn)],
      ["Check it without trusting the planner", true, certificateControls(input, planning.verdict, signal)],
    ]),
    errorLine,
  ];
}
