// Finds the bracket at the caret, and its partner. Those in comments and in quotes do not count.

import { tokens } from "./syntax.js";

/** @typedef {{line: number, start: number, character: string}} Bracket */

/** @type {Record<string, string>} */
const PARTNERS = { "(": ")", "[": "]", "{": "}", ")": "(", "]": "[", "}": "{" };
/** The characters that one search may read, so that moving the caret stays quick. */
const ALLOWANCE = 100_000;

/**
 * @param {string} editor
 * @param {string[]} lines
 * @param {number} line
 * @returns {Bracket[]}
 */
function bracketsOf(editor, lines, line) {
  const hidden = tokens(editor, lines[line]).filter(({ kind }) => kind === "comment" || kind === "text");
  const all = [...lines[line].matchAll(/[()[\]{}]/g)].map(({ 0: character, index }) => ({ line, start: index, character }));
  return all.filter((bracket) => !hidden.some(({ start, end }) => start <= bracket.start && bracket.start < end));
}

/**
 * @param {string} editor
 * @param {string[]} lines
 * @param {number} line The caret's, from 0.
 * @param {number} column
 * @returns {Bracket[]} Both; or one, if it has no partner; or none, if there is none at the caret or the search gives up.
 */
export function pairAt(editor, lines, line, column) {
  let allowance = ALLOWANCE - lines[line].length;
  if (allowance < 0) return [];
  const own = bracketsOf(editor, lines, line);
  const first = own.find(({ start }) => start === column - 1) ?? own.find(({ start }) => start === column);
  if (!first) return [];

  const direction = "([{".includes(first.character) ? 1 : -1;
  let depth = 0;
  for (let at = line; at >= 0 && at < lines.length; at += direction) {
    allowance -= at === line ? 0 : lines[at].length + 1;
    if (allowance < 0) return [];
    const brackets = at === line ? own.filter(({ start }) => (start - first.start) * direction >= 0) : bracketsOf(editor, lines, at);
    for (const bracket of direction > 0 ? brackets : brackets.reverse()) {
      depth += "([{".includes(bracket.character) ? direction : -direction;
      if (depth === 0) return bracket.character === PARTNERS[first.character] ? [first, bracket] : [first];
    }
  }
  return [first];
}
