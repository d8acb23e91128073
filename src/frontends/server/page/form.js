// Reads and fills the form's fields as one input, and keeps an undo list of typed inputs that were replaced.

import { TIME_LIMITS } from "./backend.js";
import { find } from "./dom.js";
import { Editor } from "./editor.js";

/** @import { Input } from "./api.js" */

const modes = [...find("modes", HTMLDivElement).querySelectorAll("input")];
const menus = ["system", "labels", "sight", "aim", "syntax", "timeout"].map((name) => find(name, HTMLSelectElement));
const boxes = [find("at", HTMLInputElement), find("steps", HTMLTextAreaElement)];
const undo = find("undo", HTMLButtonElement);
export const editors = ["formula", "given", "model", "domain", "problem", "plan"].map((name) => new Editor(name));
const controls = [...editors.map((editor) => editor.area), ...menus, ...boxes];

find("timeout", HTMLSelectElement).append(...TIME_LIMITS.map(([seconds, label]) => new Option(label, seconds)));

/** Few users have a use for another syntax, so its menu waits until a file or a link calls for it. */
let offersSyntax = false;
/** @type {Input[]} */
const replaced = [];
/** @type {Set<string>} The fields that hold the user's own work. */
const typed = new Set();
/** @type {Set<string>} The models that were found, and put in the model's field unasked. */
const offered = new Set();

/** @returns {string} */
function currentMode() {
  return modes.find((choice) => choice.checked)?.value ?? "sat";
}

/**
 * @param {typeof controls} chosen
 * @returns {Record<string, string>}
 */
function inputOf(chosen) {
  return { mode: currentMode(), ...Object.fromEntries(chosen.map((control) => [control.id, control.value])) };
}

/** @returns {string[]} */
function shownFields() {
  const { mode, system, aim, syntax } = inputOf(menus);
  const problem = ["domain", "problem", "sight"];
  if (mode === "plan") return ["timeout", ...problem, "aim", ...(aim === "validate" ? ["plan"] : [])];
  const common = ["timeout", "formula", ...(syntax || offersSyntax ? ["syntax"] : [])];
  if (mode === "check") return [...common, "system", "at", "steps", ...(system ? problem : ["model", "labels"])];
  return mode === "valid" ? [...common, "given"] : common;
}

/** @returns {Record<string, string>} The question that is shown. */
export function currentInput() {
  const shown = shownFields();
  return inputOf(controls.filter(({ id, value }) => shown.includes(id) && (value || id === "formula")));
}

/** @returns {Record<string, string>} All fields, the hidden ones too. */
export function wholeInput() {
  return inputOf(controls);
}

/** @returns {void} */
export function offerSyntax() {
  offersSyntax = true;
}

/** @returns {void} */
export function showFields() {
  const shown = shownFields();
  for (const { id } of controls) find(`${id}-field`, HTMLElement).hidden = !shown.includes(id);
  find("legend", HTMLParagraphElement).hidden = !["sat", "valid"].includes(currentMode());
  undo.hidden = !replaced.length;
}

/**
 * @param {Input} input
 * @returns {string | undefined} A field whose value is none of its choices. Any labels will do; the library judges those.
 */
export function invalidField(input) {
  const lacks = (/** @type {{value: string}[]} */ choices, /** @type {string} */ field) =>
    input[field] !== undefined && !choices.some(({ value }) => value === input[field]);
  const chosen = menus.filter(({ id }) => id !== "labels" && id !== "timeout");
  return lacks(modes, "mode") ? "mode" : chosen.find((menu) => lacks([...menu.options], menu.id))?.id;
}

/**
 * @param {Input} input
 * @returns {void}
 */
function fill(input) {
  (modes.find((mode) => mode.value === input.mode) ?? modes[0]).checked = true;
  for (const menu of menus) {
    const wanted = input[menu.id] ?? (menu.id === "timeout" ? menu.value : "");
    // A link may combine ways to read labels that no entry of the menu has, so it gets an entry of its own.
    if (menu.id === "labels" && ![...menu.options].some(({ value }) => value === wanted)) menu.add(new Option(wanted, wanted));
    menu.selectedIndex = Math.max([...menu.options].findIndex(({ value }) => value === wanted), 0);
  }
  for (const box of boxes) box.value = input[box.id] ?? "";
  // A file with both definitions is shown once, as half of each copy would have no effect.
  /** @type {Input} */
  const texts = { ...input, problem: input.problem === input.domain ? "" : input.problem };
  for (const editor of editors) editor.setText(texts[editor.name] ?? "");
  showFields();
}

/**
 * @param {Input} input
 * @returns {void}
 */
export function replaceInput(input) {
  if (typed.size) replaced.push(wholeInput());
  typed.clear();
  fill(input);
}

/**
 * Treats the fields' contents as the user's own work, which can be restored once it is replaced.
 * @returns {void}
 */
export function markInputAsTyped() {
  for (const { name, area } of editors) if (area.value && !offered.has(area.value)) typed.add(name);
}

/** @returns {void} */
export function restoreInput() {
  const input = replaced.pop();
  if (!input) return;
  // Work that was typed since is not lost either: it goes to the bottom of the undo list.
  if (typed.size) replaced.unshift(wholeInput());
  fill(input);
  markInputAsTyped();
}

/**
 * Puts a model that was found in the model's field, unless that holds one from elsewhere.
 * @param {string} text
 * @returns {void}
 */
export function offerModel(text) {
  const model = editors.find(({ name }) => name === "model");
  if (model && (!model.area.value.trim() || offered.has(model.area.value))) {
    model.setText(text);
    offered.add(model.area.value);
    typed.delete("model");
  }
}

for (const { name, area } of editors) area.addEventListener("input", () => typed.add(name));
