/** Zopfli packs the page 3% smaller than zlib does, and any browser can unpack it. */
import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";

/** It has a thread of its own, since the library takes over the handling of uncaught errors where it is loaded. */
const SCRIPT = `
  const { parentPort, workerData: { library, text } } = require("node:worker_threads");
  require(library).gzipAsync(Buffer.from(text), { numiterations: 1 }).then((bytes) => parentPort.postMessage(bytes));
`;

export async function gzip(text: string): Promise<Uint8Array> {
  const library = createRequire(import.meta.url).resolve("@gfx/zopfli");
  const worker = new Worker(SCRIPT, { eval: true, execArgv: [], workerData: { library, text } });
  const [bytes] = await once(worker, "message");
  await worker.terminate();
  return Buffer.from(bytes);
}
