// The colours of formulas, models and PDDL. Each line is read by itself, so a mistake here spoils nothing but a colour.

/** @typedef {{start: number, end: number, kind: string}} Token In UTF-16 units. Its kind is its class. */

const NAME = String.raw`[\p{L}\p{N}_']`;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"?`;

/**
 * @param {Record<string, string>} kinds The first that fits counts, and `plain` gets no colour.
 * @param {string} flags
 * @returns {RegExp}
 */
function language(kinds, flags = "") {
  return new RegExp(Object.entries(kinds).map(([kind, pattern]) => `(?<${kind}>${pattern})`).join("|"), `gu${flags}`);
}

const FORMULA = language({
  comment: "(?:#|//|%).*",
  text: QUOTED,
  modality: String.raw`(?:(?:[Kk][Hh][mw]?|Kw?|M)_(?:\{[^}]*\}|${NAME}+)|[Kk][Hh][mw]?(?!${NAME}))(?:\^(?:\{[^}]*\}|[mw]))?|(?:[AEUM]|Kw?)(?=\s*[\p{L}(~!¬"])(?!${NAME})|[□◇]|\[\]|<>`,
  keyword: String.raw`(?:not|and|or|implies|iff)(?!${NAME})|\\[A-Za-z]+|<[-=]>|[-=]>|/\\|\\/|[~!¬&|∧∨→↔]`,
  number: `(?:true|false)(?!${NAME})|[⊤⊥]`,
  plain: `${NAME}+(?:-${NAME}+)*`,
});

const MODEL = language({
  comment: String.raw`//.*|^\s*#.*|/\*.*?(?:\*/|$)`,
  keyword: String.raw`"[a-z_]+"(?=\s*:)|${NAME}+(?=\s*=)|(?:strict|digraph|subgraph|graph|node|edge|des)(?!${NAME})|->`,
  text: QUOTED,
  number: String.raw`-?\d+(?:\.\d+)?(?!${NAME})|(?:true|false|null)(?!${NAME})`,
  plain: `${NAME}+`,
});

const PDDL = language({
  comment: ";.*",
  text: QUOTED,
  modality: String.raw`:[\w-]+`,
  variable: String.raw`\?[^\s()]+`,
  keyword: String.raw`(?<=\(\s?)(?:define|domain|problem|and|or|not|imply|when|forall|exists|oneof|probabilistic|unknown|either)(?![^\s()])`,
  plain: String.raw`[^\s();"]+`,
}, "i");

/** @type {Record<string, RegExp>} By editor. */
const LANGUAGES = { formula: FORMULA, given: FORMULA, model: MODEL, domain: PDDL, problem: PDDL, plan: PDDL };

/**
 * @param {string} editor
 * @param {string} line
 * @returns {Token[]}
 */
export function tokens(editor, line) {
  return [...line.matchAll(LANGUAGES[editor])].flatMap(({ 0: text, index, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined) ?? "plain";
    return kind === "plain" ? [] : [{ start: index, end: index + text.length, kind }];
  });
}
