// Files that are opened or dropped in: their text, and where each belongs.

/** @import { Input } from "./api.js" */

/** A text area gets too slow past this. */
const LARGEST_EDITED = 8 << 20;

/**
 * Reads the same encodings as the command line.
 * @param {File} file
 * @returns {Promise<string>}
 */
export async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return new TextDecoder("utf-16be").decode(bytes);
  if (bytes.includes(0)) throw new Error(`${file.name} is not a text file`);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Reading one character in UTF-8 and another in Windows-1252 would make two atoms of one.
    const hasUtf8 = /[^\0-\x7f\ufffd]/u.test(new TextDecoder().decode(bytes));
    if (hasUtf8) throw new Error(`${file.name} mixes UTF-8 with another encoding`);
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/**
 * @param {string} name
 * @param {string} text
 * @returns {string[]} The fields that it is for; or "certificate".
 */
function fieldsOf(name, text) {
  const start = text.slice(0, 100_000).replace(/^\s*(?:#|\/\/|;|```).*$|\/\*[^]*?\*\//gm, "").trimStart();
  const defined = ["domain", "problem"].filter((part) => new RegExp(String.raw`^[^;\n]*\(\s*define\s*\(\s*${part}\b`, "im").test(text));
  if (/^khow (refutation|evaluation|planning) /.test(text)) return ["certificate"];
  if (/\.(khow|kh|s5|intohylo|tex)$/i.test(name)) return ["formula"];
  if (defined.length) return defined;
  if (/\.(plan|soln?)$|^(sas_)?plan/i.test(name) && !/"states"/.test(start)) return ["plan"];
  if (/^\{/.test(start) && /"(nodes|policy|plan)"\s*:/.test(start) && !/"states"\s*:/.test(start)) return ["plan"];
  return /^(\{\s*"|(strict\s+)?(di)?graph\b[^\n]*\s*\{|des\s*\()/i.test(start) || /\.(dot|gv|json|aut)$/i.test(name) ? ["model"] : ["formula"];
}

/**
 * @param {File[]} files
 * @param {Input} current
 * @param {string | undefined} target The editor that they were dropped on, if any.
 * @returns {Promise<{input: Input, certificate?: string, doubt?: string}>} The current input, with what the files change.
 */
export async function opened(files, current, target) {
  /** @type {Input} */
  const changes = {};
  let doubt;
  for (const file of files) {
    const text = await textOf(file);
    let fields = fieldsOf(file.name, text);
    // Premises and plans look like other things, so for them the place counts.
    if (fields[0] === "formula" && files.length === 1 && (target === "given" || target === "plan")) fields = [target];
    if (fields[0] !== "certificate" && file.size > LARGEST_EDITED) throw new Error(`${file.name} is too large for this page; use the command line`);
    if (fields.some((field) => field in changes)) throw new Error(`two of the files are for the ${fields[0]}; open one at a time`);
    for (const field of fields) changes[field] = text;
    if (fields[0] === "formula") changes.syntax = /\.intohylo$/i.test(file.name) ? "intohylo" : "";
    if (/\.(kh|s5)$/i.test(file.name)) doubt = `${file.name} is read in khow's syntax, where & binds tighter than |; if it was written for KhSAT, choose that syntax`;
  }

  const { certificate, ...fields } = changes;
  const isPddl = "domain" in fields || "problem" in fields;
  if ("plan" in fields) Object.assign(fields, { mode: "plan", aim: "validate" });
  else if ("model" in fields) Object.assign(fields, { mode: "check", system: "", at: "", steps: "", labels: "" });
  else if (isPddl && ("formula" in fields || (current.mode === "check" && current.system))) Object.assign(fields, { mode: "check", system: "problem", at: "", steps: "" });
  else if (isPddl) Object.assign(fields, { mode: "plan", aim: current.aim === "validate" ? "" : current.aim });
  else if ("formula" in fields && current.mode === "plan") fields.mode = "sat";
  return { input: { ...current, ...fields }, certificate, doubt };
}
