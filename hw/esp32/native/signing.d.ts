/** `Hasher` and `Updater.verify` of hw/board.ts. The C is that of hw/xs/crypto. */
export function start(): void;
export function add(from: Uint8Array, at: number, length: number): void;
export function finish(into: Uint8Array, at: number): void;
export function verify(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean;
