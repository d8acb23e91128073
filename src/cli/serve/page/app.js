// Running and cancelling, the examples, and the link that carries the input.

import { ask } from "./api.js";
import { find, make } from "./dom.js";
import { Evidence } from "./evidence.js";
import { claimInput, currentInput, editors, offerModel, replaceInput, restoreInput, showFields } from "./form.js";
import { planningElements } from "./planning.js";

/** @import { Input, Reply } from "./api.js" */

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

const form = find("question", HTMLFormElement);
const menu = find("examples", HTMLSelectElement);
const cancel = find("cancel", HTMLButtonElement);
const answer = find("answer", HTMLElement);
const evidence = find("evidence", HTMLDivElement);
const hint = find("hint", HTMLSpanElement);
const usualHint = hint.textContent;
let hintTimer = 0;
let running = new AbortController();
let linting = new AbortController();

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
      if (editor.name !== (role === "premise" ? "given" : "formula")) return;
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
  const notes = (reply.notes ?? []).map((note) => make("p", "warning", `Note: ${note}.`));
  if (reply.planning) {
    announce(reply.planning.verdict, ...PLANNING_VERDICTS[reply.planning.verdict]);
    evidence.replaceChildren(...notes, ...planningElements(input, reply.planning, signal, load));
  } else if (reply.outcome) {
    const { verdict, at, initial, states } = reply.outcome;
    const [tone, summary] = VERDICTS[verdict];
    const scope = verdict === "TRUE" ? "every" : "at least one";
    const place = at === undefined ? ` in ${scope} ${initial ? "initial " : ""}state.` : ` at ${at}.`;
    announce(verdict, tone, states ? summary + place : summary);
    evidence.replaceChildren(...notes, ...new Evidence(input, reply, signal, load).elements());
    if (reply.files && input.mode !== "check" && currentInput().mode !== "check") offerModel(reply.files.dot);
  } else {
    announce("Error", "no", reply.error?.message ?? "");
  }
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
  showFields();
  answer.classList.add("stale");
  menu.value = "";
  await new Promise((resolve) => setTimeout(resolve, 400));
  if (signal.aborted) return;
  updateLink();
  const reply = await ask({ ...currentInput(), want: "diagnostics" }, signal);
  if (!signal.aborted) markEditors(reply);
}

/**
 * @param {Input} input
 * @returns {Promise<void>}
 */
function load(input) {
  replaceInput(input);
  return run();
}

/** @returns {Record<string, string>} */
function linkedInput() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** @returns {void} */
function loadLink() {
  load(linkedInput());
  claimInput();
}

/** @returns {Promise<void>} */
async function share() {
  updateLink();
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  hint.textContent = copied ? "The link is copied" : "The link is in the address bar";
  clearTimeout(hintTimer);
  hintTimer = setTimeout(() => (hint.textContent = usualHint), 3000);
}

form.addEventListener("input", onEdit);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
cancel.addEventListener("click", stop);
find("share", HTMLButtonElement).addEventListener("click", share);
find("undo", HTMLButtonElement).addEventListener("click", () => {
  restoreInput();
  menu.value = "";
  find("run", HTMLButtonElement).focus();
  run();
});
addEventListener("hashchange", loadLink);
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
if ("formula" in linkedInput() || "domain" in linkedInput()) loadLink();
else if (editors.every(({ area }) => !area.value)) load(examples[0]);
