// The back end of `khow serve`. The static site has another file of this name, with the same exports.

/** @import { Reply, Request } from "./api.js" */

/** @type {[string, string][]} Seconds and their label. The first is the default. */
export const TIME_LIMITS = [["", "Usual time"], ["1", "Up to 1 s"], ["10", "Up to 10 s"]];

/** @returns {Promise<Record<string, string>[]>} */
export async function listExamples() {
  return (await fetch("/api/examples")).json();
}

/**
 * Never rejects: any failure is the reply's error. Aborting also stops the work.
 * @param {Request} request
 * @param {AbortSignal} signal
 * @returns {Promise<Reply>}
 */
export async function ask(request, signal) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch("/api/run", { method: "POST", headers, body: JSON.stringify(request), signal });
    const isJson = response.headers.get("Content-Type") === "application/json";
    return isJson ? await response.json() : { error: { message: await response.text() } };
  } catch {
    return { error: { message: "no answer came; is `khow serve` still running, and the input under 2 MiB?" } };
  }
}
