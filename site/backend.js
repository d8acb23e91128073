// The back end of the static site: khow as WebAssembly, in workers. It takes the place of the page's own file of this name.

/** @import { Reply, Request } from "../src/frontends/server/page/api.js" */

/** @type {[string, string][]} Seconds and their label. The first is the default. */
export const TIME_LIMITS = [["", "Up to 30 s"], ["1", "Up to 1 s"], ["10", "Up to 10 s"], ["300", "Up to 5 min"], ["3600", "Up to 1 h"]];

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;
/** @type {Worker | undefined} An idle worker, which the next request reuses. */
let idle;

/** @returns {Promise<WebAssembly.Module>} */
async function compile() {
  // Not streamed, since that needs a media type that not every host gives.
  const response = await fetch(new URL("khow.wasm", import.meta.url));
  if (!response.ok) throw new Error(`the host says ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

/**
 * @param {string} request
 * @param {AbortSignal} signal
 * @returns {Promise<string>}
 */
async function run(request, signal) {
  compiled ??= compile();
  const program = await compiled.catch((error) => {
    compiled = undefined;
    throw new Error(`khow.wasm could not be loaded: ${error.message}`);
  });
  signal.throwIfAborted();
  const worker = idle ?? new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  idle = undefined;
  return new Promise((resolve, reject) => {
    const fail = (/** @type {string} */ message) => {
      worker.terminate();
      reject(new Error(message));
    };
    const cancel = () => fail("the run was cancelled");
    signal.addEventListener("abort", cancel);
    worker.onerror = () => fail("the browser could not start khow's worker");
    worker.onmessage = (/** @type {MessageEvent<{reply?: string, error: string, isLarge: boolean}>} */ { data }) => {
      signal.removeEventListener("abort", cancel);
      if (data.reply === undefined) return fail(data.error);
      // Ending a worker is the one sure way to give its memory back.
      if (idle || data.isLarge) worker.terminate();
      else idle = worker;
      resolve(data.reply);
    };
    worker.postMessage({ program, request });
  });
}

/** @returns {Promise<Record<string, string>[]>} */
export async function listExamples() {
  return JSON.parse(await run("", new AbortController().signal));
}

/**
 * Never rejects: any failure is the reply's error. Aborting also stops the work.
 * @param {Request} request
 * @param {AbortSignal} signal
 * @returns {Promise<Reply>}
 */
export async function ask(request, signal) {
  try {
    return JSON.parse(await run(JSON.stringify(request), signal));
  } catch (error) {
    return { error: { message: error instanceof Error ? error.message : String(error) } };
  }
}
