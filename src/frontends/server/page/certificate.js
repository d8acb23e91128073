// Offers the certificate of a verdict, and checks one that the reader has.

import { ask } from "./backend.js";
import { button, download, make } from "./dom.js";
import { textOf } from "./files.js";

/** @import { Input, Reply } from "./api.js" */

const CERTIFIED = ["UNSAT", "VALID", "TRUE", "FALSE", "SOLVABLE", "UNSOLVABLE"];
/** @type {Record<string, string>} */
const FILES = { check: "evaluation.proof", plan: "planning.proof" };

/**
 * @param {Reply} reply
 * @returns {string}
 */
function errorText({ error, notes = [] }) {
  return error?.message ?? `There is no answer: ${notes.at(-1)}.`;
}

/**
 * @param {Reply} reply
 * @returns {string}
 */
export function judgement(reply) {
  const { certifies, rejection } = reply.outcome ?? {};
  if (certifies) return `The certificate shows that the answer is ${certifies}.`;
  return rejection ? `At line ${rejection.line} of the certificate: ${rejection.reason}.` : errorText(reply);
}

/**
 * @param {Input} input
 * @param {string} verdict
 * @param {AbortSignal} signal
 * @returns {HTMLElement | undefined} Nothing if the verdict has no certificate.
 */
export function certificateControls(input, verdict, signal) {
  if (!CERTIFIED.includes(verdict) || input.aim === "validate" || input.steps?.trim()) return undefined;
  const status = make("p", "");
  status.role = "status";
  const say = (/** @type {string} */ text, tone = "") => Object.assign(status, { textContent: text, className: tone });

  const save = async () => {
    say("Writing…", "quiet");
    const reply = await ask({ ...input, want: "certificate" }, signal);
    say(reply.certificate ? "" : errorText(reply), "error");
    if (reply.certificate) download(FILES[input.mode ?? ""] ?? "refutation.proof", reply.certificate);
  };
  const picker = Object.assign(make("input", "certificate"), { type: "file", hidden: true });
  picker.addEventListener("change", async () => {
    const [file] = picker.files ?? [];
    picker.value = "";
    if (!file) return;
    say("Checking…", "quiet");
    /** @type {Reply} */
    const reply = await textOf(file).then((text) => ask({ ...input, want: { verify: text } }, signal), (error) => ({ error }));
    say(`${reply.outcome?.verdict ?? "Error"}. ${judgement(reply)}`, reply.outcome?.certifies ? "success" : "error");
  });
  return make("div", "", make("div", "row", button("Certificate", save), button("Check one that I have…", () => picker.click()), picker), status);
}
