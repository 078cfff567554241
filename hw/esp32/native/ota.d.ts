/** Which application slot is running: 0 or 1. The other is the spare. */
export function runningSlot(): number;
/** What the bootloader has recorded, as a `Boot` of hw/board.ts. */
export function boot(): number;
/** The size of the spare slot. These four are `Flash` of hw/board.ts, for it. */
export function size(): number;
export function read(offset: number, into: Uint8Array, at: number, length: number): void;
export function program(offset: number, from: Uint8Array, at: number, length: number): void;
export function erase(offset: number): void;
/** Has the next start try the spare slot. Returns false if that holds no whole image for this chip. */
export function select(): boolean;
/** Ends a trial. Returns whether that is on flash. */
export function confirm(): boolean;
export function restart(): void;
