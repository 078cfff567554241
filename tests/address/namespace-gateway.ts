/** A gateway that owns the interface `box` of its network namespace, as a chip owns its Ethernet port. */
import { execFileSync } from "node:child_process";
import { NodeBoard } from "../../hw/node/board.js";
import { start } from "../../main.js";
import { dotted } from "../../modules/ip/address.js";

const ip = (line) => execFileSync("ip", line.split(" "));
const board = new NodeBoard({ ports: [undefined, undefined], log: console.log });
const mac = board.network.mac;
mac.set([2, 0, 0, 0xab, 0xcd, 0xef]);
ip("link set box address 02:00:00:ab:cd:ef up");

function setAddress({ address, mask, gateway }) {
  ip("address flush dev box");
  if (address !== 0) ip(`address add ${dotted(address)}/${dotted(mask)} dev box`);
  // Linux sends a broadcast only where it has a route.
  ip("route replace default dev box");
  console.log(`using ${[address, mask, gateway].map(dotted).join(" ")}`);
}

setAddress({ address: 0, mask: 0, gateway: 0 });
board.network.interface = { linkUp: () => true, conflictHeard: () => false, setAddress };
await board.network.bind({ address: "0.0.0.0", port: 502 });
const [options, stored] = process.argv.slice(2);
const { registers } = start(board);
if (stored) registers.write(undefined, 2900, 2, Uint8Array.from(stored.split("."), Number), 0);
registers.write(undefined, 8030, 1, Uint8Array.of(0, Number(options)), 0);
