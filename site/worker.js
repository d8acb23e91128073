// Runs khow once for each request, in a fresh instance, with the request as its standard input.

import { ConsoleStdout, File, OpenFile, WASI } from "./shim/index.js";

/** After a run that has held more bytes than this, the page ends the worker to free them. */
const LARGE_MEMORY = 128 << 20;
const OUT_OF_MEMORY = "khow ran out of memory in this browser; the command line can take larger inputs";

/** @returns {[ConsoleStdout, () => string]} A stream, and what has been written to it. */
function collector() {
  const decoder = new TextDecoder();
  let text = "";
  return [new ConsoleStdout((bytes) => (text += decoder.decode(bytes, { stream: true }))), () => text];
}

/**
 * @param {MessageEvent<{program: WebAssembly.Module, request: string}>} event
 * @returns {Promise<void>}
 */
async function answer({ data: { program, request } }) {
  const [output, reply] = collector();
  const [errors, errorOutput] = collector();
  const wasi = new WASI(["khow"], [], [new OpenFile(new File(new TextEncoder().encode(request))), output, errors], { debug: false });
  /** @type {WebAssembly.Memory | undefined} */
  let memory;
  try {
    const { exports } = await WebAssembly.instantiate(program, { wasi_snapshot_preview1: wasi.wasiImport });
    memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    const status = wasi.start({ exports: { memory, _start: /** @type {() => void} */ (exports._start) } });
    if (status !== 0) throw new Error(`exit status ${status}`);
    postMessage({ reply: reply(), isLarge: memory.buffer.byteLength > LARGE_MEMORY });
  } catch (error) {
    const said = `${errorOutput()} ${error}`.trim();
    const isOutOfMemory = /memory allocation|out of memory|capacity overflow/i.test(said);
    postMessage({ error: isOutOfMemory ? OUT_OF_MEMORY : `internal error; please report this, with the input: ${said}` });
  }
}

addEventListener("message", answer);
