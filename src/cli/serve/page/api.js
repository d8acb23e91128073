// The server's one request, and the shapes that go to and fro.

/**
 * @typedef {{[field: string]: string | undefined}} Input The mode, and the value of each field that it shows.
 * @typedef {{[field: string]: unknown, want?: "diagnostics" | "certificate" | "states" | {plan: string[]} | {verify: string}}} Task
 * @typedef {{message: string, file?: string, line?: number, column?: number, length?: number}} Message
 * @typedef {{text: string, cases?: {text: string, steps: Step[]}[]}} Step
 * @typedef {{formula: string, plan: string[], class?: number}} Plan
 * @typedef {{formula: string, text: string, classes?: {text: string}[], trap?: {text: string}[]}} Failure
 * @typedef {{states: string[], action: string | null, next: number[]}} Row
 * @typedef {{formula: string, agent: string, table: Row[], start: number[]}} Strategy
 * @typedef {{initial: string[], steps: {action: string, added: string[], deleted: string[]}[], text: string}} FailingRun
 * @typedef {{action?: string, next?: {if: string[], to: number}[]}} PolicyNode
 * @typedef {object} Planning
 * @property {string} verdict
 * @property {string[]} [plan]
 * @property {boolean} [shortest]
 * @property {{nodes: PolicyNode[]}} [policy]
 * @property {string} [program] The policy as text.
 * @property {string} [file] The policy as JSON.
 * @property {string | null} [picture] The policy as SVG, if it is small.
 * @property {string[][]} [initial_states]
 * @property {{text: string}} [obstacle]
 * @property {string} [text] What there is none of.
 * @property {FailingRun} [run]
 * @typedef {object} Outcome
 * @property {string} verdict
 * @property {string} [certifies]
 * @property {{line: number, reason: string}} [rejection]
 * @property {Plan[]} [plans]
 * @property {Strategy[]} [strategies]
 * @property {{line: number, formula: string, role?: string, label?: string}[]} [core]
 * @property {boolean} [minimal]
 * @property {Step[]} [explanation]
 * @property {string[]} [states]
 * @property {string} [at]
 * @property {string[]} [initial]
 * @property {Failure[]} [failures]
 * @property {{states: string[][], stopped?: string[][]}} [run]
 * @typedef {object} Reply
 * @property {Message} [error]
 * @property {Message[]} [warnings]
 * @property {Outcome} [outcome]
 * @property {Planning} [planning]
 * @property {{agent: string, classes: string[]}[]} [classes]
 * @property {string[]} [notes]
 * @property {number[]} [lastLines] Where each statement of the core ends.
 * @property {string[]} [stateIds] In the order of the picture's indices.
 * @property {Record<string, string>} [files] The model, by extension.
 * @property {string} [noPicture]
 * @property {string | null} [certificate]
 */

/**
 * Never rejects: any failure is the reply's error. Aborting also stops the server's work.
 * @param {Task} task
 * @param {AbortSignal} signal
 * @returns {Promise<Reply>}
 */
export async function ask(task, signal) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch("/api/run", { method: "POST", headers, body: JSON.stringify(task), signal });
    const isJson = response.headers.get("Content-Type") === "application/json";
    return isJson ? await response.json() : { error: { message: await response.text() } };
  } catch {
    return { error: { message: "no answer came; is `khow serve` still running, and the input under 2 MiB?" } };
  }
}
