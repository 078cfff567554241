/** The web console, gzipped. It is made while the module loads, so it lies in flash and is read-only. */
export const page = new Uint8Array(native<() => ArrayBuffer>("board.page")());
