/** Register numbers and codes are written out, as a user would take them from docs/security.md. */
import { SocketState } from "../../hw/board.js";
import { SimHost } from "../../hw/sim/network.js";
import { ip, series, writePdu } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";

export const SECRET = 0xc5a7;
export const [OPEN, CLOSE, SET] = [1, 2, 3];
export const LEVEL = { unused: 0, none: 1, readOnly: 2, full: 3 };
export const [OTHERS, RANGES, CONFIRM, LABEL] = [25101, 25111, 25051, 17601];
/** The replies to function 16. */
export const [REFUSED, ILLEGAL, BUSY] = ["9001", "9003", "9006"];
const REFUSALS = ["none", "locked", "wrong-password", "too-soon", "read-only", "no-access", "shut-out"];

export const halves = (address) => [Math.floor(ip(address) / 65536), ip(address) % 65536];
export const range = (from, to, level) => [...halves(from), ...halves(to), LEVEL[level]];

/** "done", or the exception's PDU. */
export function tryWrite(peer, register, values, unit = 255) {
  const reply = peer.ask(unit, writePdu(register, values));
  return reply.length > 4 ? "done" : reply;
}

export function statusOf(peer) {
  const [lock, wait, level, high, low, refusal, confirmed, refusals, wrong] = peer.read(25001, 9);
  const address = high * 65536 + low;
  const state = ["off", "locked", "open"][lock];
  return { lock: state, wait, level, address, refusal: REFUSALS[refusal], confirmed, refusals, wrong };
}

export function lock(bench, password = SECRET) {
  bench.admin.write(8172, [password, SET]);
  bench.admin.write(8172, [0, CLOSE]);
  return bench;
}

/** Gives every address but the bench's own PC this level. */
export function restrict(bench, level) {
  bench.admin.write(RANGES + 35, [bench.pc.address >>> 16, bench.pc.address & 0xffff, 0, 0, LEVEL.full]);
  bench.admin.write(OTHERS, [LEVEL[level]]);
  return bench;
}

export function hostAt(bench, address) {
  return bench.network.hosts.find((host) => host.address === ip(address)) ?? new SimHost(bench.network, ip(address));
}

export function connectFrom(bench, address, port = 502) {
  const socket = hostAt(bench, address).connect(bench.board.host.address, port);
  bench.world.until(() => socket.state !== SocketState.Connecting, 1e6);
  return new TcpPeer(bench.world, socket);
}

/** The log's access events, oldest first, as `[event, detail, port, address]`. */
export function accessEvents(peer) {
  const words = series(3, (i) => peer.read(20107 + 120 * i, 120)).flat();
  return series(36, (i) => words.slice(10 * i, 10 * i + 10))
    .filter((record) => record[4] === 14)
    .sort((a, b) => a[1] - b[1])
    .map((record) => [record[6], record[7], record[5], record[8] * 65536 + record[9]]);
}
