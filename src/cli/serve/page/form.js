// The form's fields as one input, and the way back to work that another input has replaced.

import { find } from "./dom.js";
import { Editor } from "./editor.js";

/** @import { Input } from "./api.js" */

const modes = [...find("modes", HTMLDivElement).querySelectorAll("input")];
const menus = ["labels", "sight", "aim"].map((name) => find(name, HTMLSelectElement));
const undo = find("undo", HTMLButtonElement);
export const editors = ["formula", "given", "model", "domain", "problem", "plan"].map((name) => new Editor(name));
const controls = [...editors.map((editor) => editor.area), ...menus];

/** @type {Record<string, string[]>} */
const FIELDS = {
  sat: ["formula"],
  valid: ["given", "formula"],
  check: ["model", "labels", "formula"],
  plan: ["domain", "problem", "sight", "aim", "plan"],
};

/** @type {Input[]} */
const replaced = [];
/** @type {Set<string>} The fields that hold the user's own work. */
const typed = new Set();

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

/**
 * @param {string} name
 * @returns {boolean}
 */
function isShown(name) {
  return FIELDS[currentMode()].includes(name) && (name !== "plan" || find("aim", HTMLSelectElement).value === "validate");
}

/** @returns {Record<string, string>} */
export function currentInput() {
  return inputOf(controls.filter((control) => isShown(control.id) && (control.value || control.id === "formula")));
}

/** @returns {void} */
export function showFields() {
  for (const { id } of controls) find(`${id}-field`, HTMLDivElement).hidden = !isShown(id);
  find("syntax", HTMLParagraphElement).hidden = !isShown("formula");
  undo.hidden = !replaced.length;
}

/**
 * @param {Input} input
 * @returns {void}
 */
function fill(input) {
  (modes.find((mode) => mode.value === input.mode) ?? modes[0]).checked = true;
  for (const menu of menus) menu.selectedIndex = Math.max([...menu.options].findIndex(({ value }) => value === input[menu.id]), 0);
  for (const editor of editors) editor.setText(input[editor.name] ?? "");
  showFields();
}

/**
 * @param {Input} input
 * @returns {void}
 */
export function replaceInput(input) {
  if (typed.size) replaced.push(inputOf(controls));
  typed.clear();
  fill(input);
}

/**
 * Takes what the fields hold for the user's own work.
 * @returns {void}
 */
export function claimInput() {
  for (const { name, area } of editors) if (area.value) typed.add(name);
}

/** @returns {void} */
export function restoreInput() {
  const input = replaced.pop();
  if (!input) return;
  // Work that was typed since is not lost either: it goes to the far end of the line.
  if (typed.size) replaced.unshift(inputOf(controls));
  fill(input);
  claimInput();
}

/**
 * Puts a model that was found in the model's field, unless that holds the user's own.
 * @param {string} text
 * @returns {void}
 */
export function offerModel(text) {
  const model = editors.find(({ name }) => name === "model");
  if (model && !(typed.has("model") && model.area.value.trim())) {
    model.setText(text);
    typed.delete("model");
  }
}

for (const { name, area } of editors) area.addEventListener("input", () => typed.add(name));
