import { isIPv4 } from "node:net";
import type { Command } from "commander";
import { ROUTE_BYTES } from "../../modules/mbplus/route.js";
import { NetworkStatus, Register, setupOf } from "../../modules/registers/schema/addresses.js";
import { MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { DEFAULT_TIMEOUT_MILLIS, Device } from "../client/device.js";
import { Gateway } from "../client/gateway.js";
import { Guard } from "../client/guard.js";
import { guardedTransport } from "../client/guarded.js";
import { PlusNetwork } from "../client/mbplus/network.js";
import { parsePlusRoute } from "../client/mbplus/route.js";
import { planRules } from "../client/mbplus/rules.js";
import { TcpTransport } from "../client/tcp.js";
import type { Transport } from "../client/transport.js";
import { badValue } from "../settings/error.js";
import { formatMillis, parseTime } from "../settings/numbers.js";
import { formatAddress, parseAddress } from "../settings/routes.js";
import { addHostOption, DEFAULT_HOST } from "./connection.js";
import { GatewayError, UsageError } from "./errors.js";
import { examples } from "./help.js";
import { parseHost } from "./host.js";
import { describeNodes, describeRules, describeStatistics } from "./mbplus-report.js";
import { addPasswordOption, givenPassword, keysOf, type PasswordOptions } from "./passwords.js";

interface Options extends PasswordOptions {
  readonly host?: string;
  readonly timeout?: string;
  readonly json?: boolean;
}

interface RulesOptions extends Options {
  readonly address?: string;
  readonly other?: boolean;
}

const NO_ADDRESS = "0.0.0.0";

async function withGateway<T>(
  options: Options,
  action: (gateway: Gateway, transport: Transport) => Promise<T>,
): Promise<T> {
  const millis = options.timeout === undefined ? DEFAULT_TIMEOUT_MILLIS : parseTime("--timeout", options.timeout);
  const keys = keysOf(givenPassword("password", options.password));
  const transport = await TcpTransport.connect(parseHost(options.host ?? DEFAULT_HOST), millis);
  try {
    const registers = new Device(transport, GATEWAY_UNIT, millis);
    return await action(await Gateway.identify(registers), guardedTransport(transport, new Guard(registers, keys)));
  } finally {
    transport.close();
  }
}

function withNetwork<T>(options: Options, action: (network: PlusNetwork) => Promise<T>): Promise<T> {
  return withGateway(options, async (gateway, transport) => action(await PlusNetwork.behind(gateway, transport)));
}

function print({ json }: Options, report: unknown, lines: readonly string[]): void {
  console.log(json ? JSON.stringify(report) : lines.join("\n"));
}

async function scan(text: string | undefined, options: Options): Promise<void> {
  const through = text === undefined ? [] : parsePlusRoute("the route", text);
  if (through.length === ROUTE_BYTES) throw badValue("the route", text ?? "", "it must leave room for a node");
  const nodes = await withNetwork(options, (network) => network.scan(through));
  if (nodes.length === 0)
    throw new GatewayError("no node answered. Check the route, and the bridge's Modbus Plus cable.");
  const report = nodes.map(({ route, statistics }) => ({ route, statistics: statistics ?? null }));
  print(options, report, describeNodes(nodes));
}

async function stats(text: string, options: Options): Promise<void> {
  const route = parsePlusRoute("the route", text);
  const statistics = await withNetwork(options, (network) => network.statistics(route));
  print(options, statistics, describeStatistics(statistics));
}

/** The soft gateway does not know its host's address, but the one by which it was reached may do. */
async function addressOf({ registers }: Gateway, options: Options): Promise<string> {
  const own = formatAddress(await registers.read(Register.NetworkStatus + NetworkStatus.Address, 2));
  if (own !== NO_ADDRESS) return own;
  const { host } = parseHost(options.host ?? DEFAULT_HOST);
  if (isIPv4(host)) return host;
  throw new UsageError("the gateway does not know its own address; give it with --address, such as 192.0.2.7");
}

async function rules(texts: string[], options: RulesOptions): Promise<void> {
  const routes = texts.map((text) => parsePlusRoute("the route", text));
  if (routes.some(([node]) => node !== routes[0][0])) {
    throw new UsageError(
      "every route must start with the same node, the old MEB's. Leave out any Bridge Plus before it",
    );
  }
  const given = options.address === undefined ? undefined : formatAddress(parseAddress("--address", options.address));
  await withGateway(options, async (gateway) => {
    const address = given ?? (await addressOf(gateway, options));
    const plan = await planRules(gateway.registers, { address, routes, other: options.other === true });
    if (address.startsWith("127.")) plan.notes.push(`A bridge cannot reach ${address}. Give another with --address.`);
    const node = routes[0]?.[0] ?? (await gateway.registers.read(setupOf(MBPLUS_PORT), 1))[0];
    print(options, { node, ...plan }, describeRules(plan, node));
  });
}

const SCAN_EXAMPLES = [
  ["meb mbplus scan --host 192.0.2.7", "the nodes on the bridge's network"],
  ["meb mbplus scan 3", "those behind the Bridge Plus at node 3"],
] as const;
const STATS_EXAMPLES = [
  ["meb mbplus stats 8", "node 8"],
  ["meb mbplus stats 3.9.0.0.0 --json", "node 9 behind the Bridge Plus at node 3"],
] as const;
const RULES_EXAMPLES = [
  ["meb mbplus rules", "rules for the units that the gateway has"],
  ["meb mbplus rules 20.1.5 20.4.31", "and for two routes that a PLC's MSTR blocks use"],
] as const;

function subcommand(parent: Command, name: string, description: string): Command {
  return addPasswordOption(addHostOption(parent.command(name)))
    .description(description)
    .option("--timeout <time>", `wait for each reply (default: ${formatMillis(DEFAULT_TIMEOUT_MILLIS)})`)
    .option("--json", "print JSON");
}

export function addMbplusCommand(program: Command): void {
  const mbplus = program
    .command("mbplus")
    .description("look at Modbus Plus through the gateway's 174 CEV 200 bridge")
    .addHelpText("after", examples(SCAN_EXAMPLES[0], STATS_EXAMPLES[0], RULES_EXAMPLES[0]));
  subcommand(mbplus, "scan", "list the nodes of one network")
    .argument("[route]", "up to four Bridge Plus nodes that lead to it")
    .addHelpText("after", examples(...SCAN_EXAMPLES))
    .action(scan);
  subcommand(mbplus, "stats", "show a node's network statistics")
    .argument("<route>", "its Modbus Plus route, without the gateway's drop")
    .addHelpText("after", examples(...STATS_EXAMPLES))
    .action(stats);
  subcommand(mbplus, "rules", "print the bridge rules that send an old MEB's paths 1 to 8 to this gateway")
    .argument("[routes...]", "routes that Modbus Plus masters use, from the MEB's node on")
    .option("--address <address>", "the gateway's IP address, as the bridge reaches it (default: its own)")
    .option("--other", "translate for new routes, for SY/MAX equipment beyond a Net-to-Net port")
    .addHelpText("after", examples(...RULES_EXAMPLES))
    .action(rules);
}
