// The form: its inputs, running and cancelling, the examples, and the link that carries the input.

import { ask } from "./api.js";
import { find } from "./dom.js";
import { Editor } from "./editor.js";
import { Evidence } from "./evidence.js";

/** @import { Input, Reply } from "./api.js" */

/** @type {Record<string, [string, string]>} */
const VERDICTS = {
  SAT: ["yes", "The formula holds at the state with a double border."],
  UNSAT: ["no", "No model satisfies the formula."],
  VALID: ["yes", "There is no countermodel."],
  INVALID: ["no", "The formula fails at the state with a double border."],
  TRUE: ["yes", "The formula holds"],
  FALSE: ["no", "The formula does not hold"],
  UNKNOWN: ["", "There is no verdict."],
};

const form = find("question", HTMLFormElement);
const menu = find("examples", HTMLSelectElement);
const labels = find("labels", HTMLSelectElement);
const cancel = find("cancel", HTMLButtonElement);
const answer = find("answer", HTMLElement);
const evidence = find("evidence", HTMLDivElement);
const modes = [...form.querySelectorAll("input")];
const [formula, given, model] = ["formula", "given", "model"].map((name) => new Editor(name));
const editors = [formula, given, model];
let running = new AbortController();
let linting = new AbortController();

/** @returns {Record<string, string> & Input} */
function currentInput() {
  const texts = editors.filter((editor) => !editor.field.hidden).map((editor) => [editor.name, editor.area.value]);
  if (!model.field.hidden && labels.value) texts.push(["labels", labels.value]);
  return { mode: modes.find((mode) => mode.checked)?.value ?? "sat", ...Object.fromEntries(texts) };
}

/** @returns {void} */
function showEditors() {
  const { mode } = currentInput();
  given.field.hidden = mode !== "valid";
  model.field.hidden = mode !== "check";
  find("labels-field", HTMLDivElement).hidden = model.field.hidden;
}

/**
 * @param {string} word
 * @param {string} tone
 * @param {string} summary
 * @returns {void}
 */
function announce(word, tone, summary) {
  Object.assign(find("verdict", HTMLHeadingElement), { textContent: word, className: tone });
  find("summary", HTMLSpanElement).textContent = summary;
}

/**
 * @param {Reply} reply
 * @returns {void}
 */
function markEditors({ error, warnings = [], outcome, lastLines = [] }) {
  const marks = warnings.map((warning) => ({ ...warning, severity: "warning" }));
  if (error) marks.unshift({ ...error, severity: "error" });
  for (const editor of editors) {
    /** @type {Set<number>} */
    const clashes = new Set();
    outcome?.core?.forEach(({ line, role }, index) => {
      if (editor !== (role === "premise" ? given : formula)) return;
      for (let number = line; number <= lastLines[index]; number += 1) clashes.add(number);
    });
    editor.mark(marks.filter((mark) => mark.file === editor.name), clashes);
  }
}

/** @returns {void} */
function updateLink() {
  history.replaceState(null, "", `#${new URLSearchParams(currentInput())}`);
}

/** @returns {Promise<void>} */
async function run() {
  running.abort();
  linting.abort();
  running = new AbortController();
  const { signal } = running;
  const input = currentInput();
  updateLink();
  announce("Running…", "", "");
  answer.classList.remove("stale");
  evidence.replaceChildren();
  cancel.disabled = false;
  const reply = await ask(input, signal);
  if (signal.aborted) return;
  cancel.disabled = true;
  if (!answer.classList.contains("stale")) markEditors(reply);
  if (!reply.outcome) {
    announce("Error", "no", reply.error?.message ?? "");
    return;
  }
  const { verdict, at, initial, states } = reply.outcome;
  const [tone, summary] = VERDICTS[verdict];
  const place = at === undefined ? ` in every ${initial ? "initial " : ""}state.` : ` at ${at}.`;
  announce(verdict, tone, states ? summary + place : summary);
  evidence.replaceChildren(...new Evidence(input, reply, signal).elements());
}

/** @returns {void} */
function stop() {
  if (cancel.disabled) return;
  running.abort();
  if (document.activeElement === cancel) find("run", HTMLButtonElement).focus();
  cancel.disabled = true;
  announce("Cancelled", "", "");
}

/**
 * After a pause in the typing, marks what is wrong with the text.
 * @returns {Promise<void>}
 */
async function onEdit() {
  linting.abort();
  linting = new AbortController();
  const { signal } = linting;
  showEditors();
  answer.classList.add("stale");
  menu.value = "";
  await new Promise((resolve) => setTimeout(resolve, 400));
  if (signal.aborted) return;
  updateLink();
  const reply = await ask({ ...currentInput(), want: "diagnostics" }, signal);
  if (!signal.aborted) markEditors(reply);
}

/**
 * @param {Record<string, string | undefined>} input
 * @returns {Promise<void>}
 */
function load(input) {
  (modes.find((mode) => mode.value === input.mode) ?? modes[0]).checked = true;
  for (const editor of editors) {
    editor.area.value = input[editor.name] ?? "";
    editor.mark([], new Set());
  }
  labels.value = input.labels ?? "";
  showEditors();
  return run();
}

/** @returns {Record<string, string>} */
function linkedInput() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** @returns {Promise<void>} */
async function share() {
  updateLink();
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  find("hint", HTMLSpanElement).textContent = copied ? "The link is copied" : "The link is in the address bar";
}

form.addEventListener("input", onEdit);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
cancel.addEventListener("click", stop);
find("share", HTMLButtonElement).addEventListener("click", share);
addEventListener("hashchange", () => load(linkedInput()));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    run();
  }
});

/** @type {Record<string, string>[]} */
const examples = await (await fetch("/api/examples")).json();
examples.forEach(({ title }, index) => menu.add(new Option(title, String(index))));
menu.addEventListener("change", () => menu.value && load(examples[Number(menu.value)]));
if (!formula.area.value || "formula" in linkedInput()) load("formula" in linkedInput() ? linkedInput() : examples[0]);
