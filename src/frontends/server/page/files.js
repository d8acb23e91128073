// Files that are opened or dropped in: their text, and where each belongs.

/** @import { Input } from "./api.js" */

/** A text area gets too slow past this. */
const LARGEST_EDITED = 8 << 20;

/**
 * Reads the same encodings as the command line.
 * @param {File} file
 * @param {(warning: string) => void} [onGuess] Called with a message if the encoding is a guess.
 * @returns {Promise<string>}
 */
export async function textOf(file, onGuess) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  // With no byte order mark, UTF-16 shows by its ASCII characters, whose zero bytes are all on one side.
  const head = bytes.subarray(0, 4096);
  const [even, odd] = [0, 1].map((side) => head.filter((byte, place) => byte === 0 && place % 2 === side).length);
  const isWide = bytes.length % 2 === 0 && 8 * Math.abs(odd - even) > head.length / 2;
  if ((first === 0xff && second === 0xfe) || (isWide && odd > even)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || isWide) return new TextDecoder("utf-16be").decode(bytes);
  if (bytes.includes(0)) throw new Error(`${file.name} is not a text file`);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Reading one character in UTF-8 and another in Windows-1252 would make two atoms of one.
    const hasUtf8 = /[^\0-\x7f\ufffd]/u.test(new TextDecoder().decode(bytes));
    if (hasUtf8) throw new Error(`${file.name} mixes UTF-8 with another encoding`);
    onGuess?.(`${file.name} is not in UTF-8, and is read as Windows-1252`);
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/**
 * @param {string} text
 * @returns {string[]} Those of "domain" and "problem" that it defines.
 */
function definitions(text) {
  const code = text.replace(/;.*/g, "");
  return ["domain", "problem"].filter((part) => new RegExp(String.raw`\(\s*define\s*\(\s*${part}\b`, "i").test(code));
}

/**
 * @param {string} name
 * @param {string} text
 * @param {boolean} isBesidePddl Whether there is a PDDL problem too. Then what looks like steps is a plan, though `(go)` is a formula too.
 * @returns {string[]} The fields that it is for; or "certificate".
 */
function fieldsOf(name, text, isBesidePddl) {
  if (/^khow (refutation|evaluation|planning) /.test(text)) return ["certificate"];
  if (/\.(khow|kh|s5|intohylo|tex)$/i.test(name)) return ["formula"];
  const defined = definitions(text);
  if (defined.length) return defined;

  const start = text.slice(0, 100_000).replace(/^\s*(?:#|\/\/|;|```).*$|\/\*[^]*?\*\//gm, "").trimStart();
  const looksLikeSteps = /^(SOLVABLE\s+)?(step\s*)?([\d.]+\s*:\s*)?\([\w-]+(\s+[\w-]+)*\s*\)/i.test(start);
  if (/\.pddl$/i.test(name) && !looksLikeSteps) return [/:(action|predicates)\b/i.test(text) ? "domain" : "problem"];
  if (/^\{/.test(start) && /"(nodes|policy|plan)"\s*:/.test(start) && !/"states"\s*:/.test(start)) return ["plan"];
  if (/^(\{\s*"|(strict\s+)?(di)?graph\b[^\n]*\s*\{|des\s*\()/i.test(start) || /\.(dot|gv|json|aut)$/i.test(name)) return ["model"];
  const isNamedAsPlan = /\.(plan|soln?|pddl)$|^(sas_)?plan(\.\w+)?$/i.test(name);
  return isNamedAsPlan || (isBesidePddl && looksLikeSteps) ? ["plan"] : ["formula"];
}

/**
 * @param {Input} fields What the files have given.
 * @param {Input} current
 * @returns {Input} The settings that ask the question which those files are for.
 */
function questionFor(fields, current) {
  const isPddl = "domain" in fields || "problem" in fields;
  const check = { mode: "check", at: "", steps: fields.plan ?? "" };
  if ("model" in fields) return { ...check, system: "", labels: "" };
  if (isPddl && "formula" in fields) return { ...check, system: "problem" };
  if ("plan" in fields) return current.mode === "check" && !isPddl ? { steps: fields.plan } : { mode: "plan", aim: "validate" };
  if (isPddl && current.mode === "check" && current.system) return check;
  if (isPddl) return { mode: "plan", aim: current.aim === "validate" ? "" : current.aim };
  return "formula" in fields && current.mode === "plan" ? { mode: "sat" } : {};
}

/**
 * @param {File[]} files
 * @param {Input} current
 * @param {{target?: string, isExample: boolean}} context The editor that they are meant for, if any; and whether `current` is an example.
 * @returns {Promise<{input: Input, certificate?: string, warning?: string}>} The current input, with what the files change.
 */
export async function opened(files, current, { target, isExample }) {
  /** @type {string | undefined} */
  let warning;
  const texts = await Promise.all(files.map((file) => textOf(file, (guess) => (warning = guess))));
  const isBesidePddl = current.mode === "plan" || texts.some((text) => definitions(text).length);
  /** @type {Input} */
  const changes = {};
  for (const [index, file] of files.entries()) {
    let fields = fieldsOf(file.name, texts[index], isBesidePddl);
    // Premises and plans look like other things, so the editor that they were dropped on decides.
    if (fields[0] === "formula" && files.length === 1 && (target === "given" || target === "plan")) fields = [target];
    if (fields[0] !== "certificate" && file.size > LARGEST_EDITED) throw new Error(`${file.name} is too large for this page; use the command line`);
    if (fields.some((field) => field in changes)) {
      throw new Error(`two of the files are for the ${fields[0]}; open one at a time${fields[0] === "formula" ? ', and premises under "Valid?"' : ""}`);
    }
    for (const field of fields) changes[field] = texts[index];
    if (fields[0] === "formula") changes.syntax = /\.intohylo$/i.test(file.name) ? "intohylo" : "";
    if (/\.(kh|s5)$/i.test(file.name)) warning = `${file.name} is read in khow's syntax, where & binds tighter than |; if it was written for KhSAT, choose that syntax`;
  }

  const { certificate, ...fields } = changes;
  const input = { ...current, ...fields, ...questionFor(fields, current) };
  // What the agent of an example sees says nothing about another domain.
  if (isExample && "domain" in fields) input.sight = "";
  // A certificate is about the question itself, and not about a plan that was tried.
  if (certificate !== undefined && !("plan" in fields)) Object.assign(input, { aim: "", steps: "" });
  return { input, certificate, warning };
}
