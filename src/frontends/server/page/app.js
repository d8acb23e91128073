// Running and cancelling, the examples, files, and the link that carries the input.

import { ask, listExamples } from "./backend.js";
import { judgement } from "./certificate.js";
import { find, note } from "./dom.js";
import { Evidence } from "./evidence.js";
import { opened } from "./files.js";
import { currentInput, editors, invalidField, markInputAsTyped, offerModel, offerSyntax, replaceInput, restoreInput, showFields, wholeInput } from "./form.js";
import { planningElements } from "./planning.js";
import { outcomeSummary, planningSummary } from "./summary.js";

/** @import { Input, Reply } from "./api.js" */

/** Browsers refuse to open addresses that are much longer. */
const LONGEST_LINK = 1_000_000;

const form = find("question", HTMLFormElement);
const menu = find("examples", HTMLSelectElement);
const cancel = find("cancel", HTMLButtonElement);
const answer = find("answer", HTMLElement);
const evidence = find("evidence", HTMLDivElement);
const hint = find("hint", HTMLSpanElement);
const picker = find("files", HTMLInputElement);
const usualHint = hint.textContent;
let hintTimer = 0;
/** @type {string | undefined} The editor that the file picker was opened for. */
let pickingFor;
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

/**
 * The link has the question that is shown. The history keeps all fields, so that a reload loses none.
 * @returns {boolean} Whether the question fits in a link.
 */
function updateLink() {
  const link = `#${new URLSearchParams(currentInput())}`;
  const fits = link.length <= LONGEST_LINK;
  history.replaceState(wholeInput(), "", fits ? link : "#");
  return fits;
}

/**
 * @param {unknown} error
 * @returns {void}
 */
function fail(error) {
  stop();
  answer.classList.remove("stale");
  announce("Error", "no", error instanceof Error ? error.message : String(error));
  evidence.replaceChildren();
}

/**
 * On a narrow screen, one of the two panes gets most of the room.
 * @param {boolean} isEditing
 * @returns {void}
 */
function enlargePane(isEditing) {
  form.parentElement?.classList.toggle("editing", isEditing);
}

/**
 * @param {Input} input
 * @param {Reply} reply
 * @param {AbortSignal} signal
 * @returns {HTMLElement[]} The evidence, once the verdict has been announced.
 */
function present(input, reply, signal) {
  const { planning, outcome, error } = reply;
  if (planning) {
    announce(planning.verdict, ...planningSummary(input, planning.verdict));
    return planningElements(input, planning, signal, load);
  }
  if (outcome?.certifies || outcome?.rejection) {
    announce(outcome.verdict, outcome.certifies ? "yes" : "no", judgement(reply));
  } else if (outcome) {
    announce(outcome.verdict, ...outcomeSummary(input, outcome));
    if (reply.files && input.mode !== "check" && currentInput().mode !== "check") offerModel(reply.files.dot);
    return new Evidence(input, reply, signal, load).elements();
  } else {
    announce("Error", "no", `${error?.line ? `Line ${error.line} of the ${error.file === "given" ? "premises" : error.file}: ` : ""}${error?.message ?? ""}`);
    editors.find(({ name }) => name === error?.file)?.reveal(error?.line ?? 1);
  }
  return [];
}

/**
 * @param {{certificate?: string, warning?: string}} [extra] A certificate to check instead, and a note to show.
 * @returns {Promise<void>}
 */
async function run({ certificate, warning } = {}) {
  enlargePane(false);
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
  const reply = await ask(certificate === undefined ? input : { ...input, want: { verify: certificate } }, signal);
  if (signal.aborted) return;
  cancel.disabled = true;
  if (!answer.classList.contains("stale")) markEditors(reply);
  const notes = [...(warning ? [warning] : []), ...(reply.notes ?? [])].map(note);
  evidence.replaceChildren(...notes, ...present(input, reply, signal));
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
 * @param {string} [warning] A note to show with its answer.
 * @returns {Promise<void>}
 */
function load(input, warning) {
  replaceInput(input);
  return run({ warning });
}

/**
 * @param {File[]} files
 * @param {string} [target] The editor that they were dropped on.
 * @returns {Promise<void>}
 */
async function open(files, target) {
  if (!files.length) return;
  try {
    const { input, ...extra } = await opened(files, wholeInput(), { target, isExample: Boolean(menu.value) });
    if (files.some(({ name }) => /\.(kh|s5)$/i.test(name))) offerSyntax();
    replaceInput(input);
    markInputAsTyped();
    menu.value = "";
    await run(extra);
  } catch (error) {
    fail(error);
  }
}

/** @returns {Input} */
function linkedInput() {
  return history.state ?? Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** @returns {void} */
function loadLink() {
  const input = linkedInput();
  const invalid = invalidField(input);
  replaceInput(input);
  markInputAsTyped();
  if (invalid) fail(`The link has ${invalid}=${input[invalid]}, which this page does not know. Check the question, and run it.`);
  else run();
}

/** @returns {Promise<void>} */
async function share() {
  let said = "The input is too long for a link";
  if (updateLink()) {
    const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
    said = copied ? "The link is copied" : "The link is in the address bar";
  }
  Object.assign(hint, { textContent: said, className: "quiet" });
  clearTimeout(hintTimer);
  hintTimer = setTimeout(() => Object.assign(hint, { textContent: usualHint, className: "quiet usual" }), 3000);
}

/**
 * @param {string} [editor]
 * @returns {void}
 */
function pick(editor) {
  pickingFor = editor;
  picker.click();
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
find("fields", HTMLDivElement).addEventListener("click", () => enlargePane(true));
find("fields", HTMLDivElement).addEventListener("input", () => enlargePane(true));
answer.addEventListener("click", () => enlargePane(false));
find("open", HTMLButtonElement).addEventListener("click", () => pick());
find("open-given", HTMLButtonElement).addEventListener("click", () => pick("given"));
picker.addEventListener("change", () => open([...(picker.files ?? [])], pickingFor).then(() => (picker.value = "")));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!(event instanceof DragEvent) || !event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") open([...event.dataTransfer.files], editors.find(({ field }) => event.composedPath().includes(field))?.name);
  });
}
addEventListener("hashchange", loadLink);
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    run();
  }
});

announce("Loading…", "", "");
const isLinked = editors.some(({ name }) => name in linkedInput());
if (isLinked) loadLink();
try {
  const examples = await listExamples();
  examples.forEach(({ title }, index) => menu.add(new Option(title, String(index))));
  menu.addEventListener("change", () => menu.value && load(examples[Number(menu.value)]));
  if (!isLinked && editors.every(({ area }) => !area.value)) load(examples[0]);
  else if (find("verdict", HTMLHeadingElement).textContent === "Loading…") announce("", "", "Run gives the answer.");
} catch (error) {
  fail(error);
}
