// The colour of a verdict ("yes" or "no"), and a sentence that says what was asked, as the form may be out of view.

import { canSee } from "./planning.js";

/** @import { Outcome } from "khow-answer" */
/** @import { Input } from "./api.js" */

/** @type {Record<string, [string, string]>} */
const VERDICTS = {
  SAT: ["yes", "The formula holds at the state with a double border."],
  UNSAT: ["no", "No model satisfies the formula."],
  VALID: ["yes", "There is no countermodel."],
  INVALID: ["no", "The formula fails at the state with a double border."],
  TRUE: ["yes", "The formula holds"],
  FALSE: ["no", "The formula fails"],
  UNKNOWN: ["", "There is no verdict."],
};

/** @type {Record<string, [string, string]>} */
const PLANNING_VERDICTS = {
  ...VERDICTS,
  SOLVABLE: ["yes", "One plan reaches the goal from every initial state."],
  UNSOLVABLE: ["no", "No one plan reaches the goal from every initial state."],
  TRUE: ["yes", "The plan reaches the goal from every initial state, whatever the outcomes."],
  FALSE: ["no", "The plan may fail."],
};

/** @type {Record<string, string>} */
const POLICY_SUMMARIES = {
  SOLVABLE: "A policy reaches the goal from every initial state",
  UNSOLVABLE: "No policy reaches the goal from every initial state",
  TRUE: "It works from every initial state",
  FALSE: "It may fail",
};

/** @type {Record<string, string>} */
const OBSERVABILITY = { observable: ", for an agent who sees everything", fair: ", for an agent who sees everything and may try again" };

/**
 * @param {Input} input
 * @param {string} verdict
 * @returns {[string, string]}
 */
export function planningSummary(input, verdict) {
  const [tone, blind] = PLANNING_VERDICTS[verdict];
  const seeing = canSee(input) && POLICY_SUMMARIES[verdict];
  return [tone, seeing ? `${seeing}${OBSERVABILITY[input.sight ?? ""] ?? ""}.` : blind];
}

/**
 * @param {Input} input
 * @param {Outcome} outcome
 * @returns {string} What follows "The formula holds" or "The formula fails".
 */
function place(input, { verdict, at, initial, states }) {
  if (!states) return input.steps ? " for this plan" : "";
  if (at !== undefined) return ` at ${at}`;
  return ` in ${verdict === "TRUE" || !states.length ? "every" : "at least one"} ${initial ? "initial " : ""}state`;
}

/**
 * @param {Input} input
 * @param {Outcome} outcome
 * @returns {[string, string]}
 */
export function outcomeSummary(input, outcome) {
  const { verdict } = outcome;
  const [tone, summary] = VERDICTS[verdict];
  if (outcome.run) return [tone, verdict === "TRUE" ? "The plan is a witness." : "The plan is no witness."];
  if (verdict === "VALID" && input.given?.trim()) return [tone, "The formula follows from the premises."];
  return [tone, input.mode === "check" && verdict !== "UNKNOWN" ? `${summary}${place(input, outcome)}.` : summary];
}
