// The server's one request, and the shapes that go to and fro.

/**
 * @typedef {{mode: string, formula: string, given?: string, model?: string, labels?: string}} Input
 * @typedef {Input & {want?: "diagnostics" | "certificate" | {plan: string[]}}} Task
 * @typedef {{message: string, file?: string, line?: number, column?: number, length?: number}} Message
 * @typedef {{text: string, cases?: {assumption: string, steps: Step[]}[]}} Step
 * @typedef {{formula: string, plan: string[]}} Plan
 * @typedef {object} Outcome
 * @property {string} verdict
 * @property {Plan[]} [plans]
 * @property {{line: number, formula: string, role?: string}[]} [core]
 * @property {boolean} [minimal]
 * @property {Step[]} [explanation]
 * @property {string[]} [states]
 * @property {string} [at]
 * @property {string[]} [initial]
 * @property {{formula: string, text: string}[]} [failures]
 * @property {{states: string[][]}} [run]
 * @typedef {object} Reply
 * @property {Message} [error]
 * @property {Message[]} [warnings]
 * @property {Outcome} [outcome]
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
