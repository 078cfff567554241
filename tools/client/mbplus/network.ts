import { MAX_NODE } from "../../../modules/mbplus/route.js";
import { findStatistics, putStatisticsRequest } from "../../../modules/mbplus/statistics.js";
import { STATISTICS_REQUEST_LENGTH, STATISTICS_WORDS } from "../../../modules/mbplus/statistics.js";
import { Fn } from "../../../modules/modbus/pdu.js";
import { Register, ROUTE_WORDS, setupOf, Status } from "../../../modules/registers/schema/addresses.js";
import { MODBUS_TARGET } from "../../../modules/registers/schema/legal.js";
import { BRIDGE_SETUP, BridgeSetup, MBPLUS_PORT } from "../../../modules/registers/schema/mbplus.js";
import { Problem, PROBLEMS } from "../../../modules/registers/schema/problems.js";
import { toWords } from "../../settings/bytes.js";
import { ClientError, ExceptionError, explained, LinkError } from "../errors.js";
import { Exception, explainException } from "../exceptions.js";
import type { Gateway } from "../gateway.js";
import type { Transport } from "../transport.js";
import { formatPlusRoute } from "./route.js";
import { decodeStatistics, type Statistics } from "./statistics.js";

export interface ScannedNode {
  readonly route: string;
  /** Undefined for a node that is there, but gave none. */
  readonly statistics: Statistics | undefined;
}

const EXPLANATIONS: Readonly<Record<number, string>> = {
  [Exception.IllegalFunction]: "the node gives no network statistics.",
  [Exception.NoPath]:
    "the bridge refused the route, or mbplus.routing is fixed and its rules cannot express it. " +
    'See "meb get mbplus".',
  [Exception.NoAnswer]: 'no node answered. "meb mbplus scan" lists those that do.',
};
/** The problems with which no node can be reached, the most telling first. */
const OBSTACLES = [Problem.SharedDrop + MBPLUS_PORT, Problem.BridgeIsSelf, Problem.BridgeSilent];

/** The Modbus Plus networks behind a gateway's bridge. It only reads from them. */
export class PlusNetwork {
  private constructor(
    private readonly gateway: Gateway,
    private readonly transport: Transport,
    private readonly drop: number,
    readonly bridgeNode: number,
  ) {}

  /** `transport` is the TCP connection that reaches the gateway. */
  static async behind(gateway: Gateway, transport: Transport): Promise<PlusNetwork> {
    const setup = await gateway.registers.read(BRIDGE_SETUP, BridgeSetup.Node + 1);
    if (setup[BridgeSetup.Address] === 0 && setup[BridgeSetup.Address + 1] === 0) {
      throw new ClientError('the gateway has no Modbus Plus bridge. Name one with "meb set mbplus.bridge ADDRESS".');
    }
    const [drop] = await gateway.registers.read(setupOf(MBPLUS_PORT), 1);
    return new PlusNetwork(gateway, transport, drop, setup[BridgeSetup.Node] || drop);
  }

  async statistics(route: readonly number[]): Promise<Statistics> {
    const what = `reading the statistics of ${formatPlusRoute(route)}`;
    const entry = [MODBUS_TARGET | (route.length + 1), ...toWords([this.drop, ...route], ROUTE_WORDS - 1)];
    const { transport, unit, timeoutMillis } = await this.gateway.route(this.transport, entry);
    const request = new Uint8Array(STATISTICS_REQUEST_LENGTH);
    putStatisticsRequest(request, 0);
    const reply = await explained(what, "", () => transport.exchange(unit, request, timeoutMillis));
    if (reply.length === 2 && reply[0] === (Fn.Diagnostics | Fn.Exception)) {
      await this.checkBridge();
      throw new ExceptionError(reply[1], what, EXPLANATIONS[reply[1]] ?? explainException(reply[1], false));
    }
    const at = findStatistics(reply, 0, reply.length);
    if (at < 0) throw new OddReply(`${what} failed: the reply does not hold ${STATISTICS_WORDS} words of statistics.`);
    return decodeStatistics(toWords(reply.subarray(at)));
  }

  /**
   * The nodes of the network that `through` leads to, which is the bridge's own if it is empty. An absent node may cost
   * a timeout, so once one node has told which are active, no other address is asked.
   */
  async scan(through: readonly number[]): Promise<ScannedNode[]> {
    const addresses = Array.from({ length: MAX_NODE }, (_, i) => i + 1);
    const found = new Map<number, Statistics | undefined>();
    let active: number[] | undefined;
    let noPath: ExceptionError | undefined;
    for (const node of new Set(through.length === 0 ? [this.bridgeNode, ...addresses] : addresses)) {
      if (active && !active.includes(node)) continue;
      try {
        const statistics = await this.statistics([...through, node]);
        found.set(node, statistics);
        if (statistics["active-nodes"].length > 0) active ??= statistics["active-nodes"];
      } catch (error) {
        if (!(error instanceof ExceptionError || error instanceof OddReply)) throw error;
        if (error instanceof OddReply || !error.undelivered) found.set(node, undefined);
        else if (error.code !== Exception.NoAnswer) noPath = error;
      }
    }
    // Without a table of active nodes, an address that could not be asked would pass for an empty one.
    if (noPath && !active) throw noPath;
    return addresses
      .filter((node) => found.has(node) || active?.includes(node))
      .map((node) => ({ route: formatPlusRoute([...through, node]), statistics: found.get(node) }));
  }

  private async checkBridge(): Promise<void> {
    const [high, low] = await this.gateway.registers.read(Register.Status + Status.Problems, 2);
    const obstacle = OBSTACLES.find((bit) => ((high << 16) | low) & (1 << bit));
    if (obstacle !== undefined) throw new LinkError(`no node can be reached. ${PROBLEMS[obstacle]}`);
  }
}

class OddReply extends ClientError {}
