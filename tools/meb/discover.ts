import type { Command } from "commander";
import { isHostAddress } from "../../modules/ip/address.js";
import { toNumber } from "../../hw/node/address.js";
import { discover, DISCOVER_MILLIS, isLoopback, localAddresses, type LocalAddress } from "../client/discover.js";
import { badValue } from "../settings/error.js";
import { formatMillis, parseTime } from "../settings/numbers.js";
import { formatAddress, parseAddress } from "../settings/routes.js";
import { listOf } from "../settings/text.js";
import { adviceOn, tableOf } from "./discover-report.js";
import { GatewayError } from "./errors.js";
import { examples } from "./help.js";
import { reversePathAdvice, reversePathDrops } from "./reverse-path.js";

interface DiscoverFlags {
  readonly interface?: string;
  readonly host?: string;
  readonly wait: string;
  readonly json?: boolean;
}

function parseInterface(text: string): LocalAddress[] {
  const all = localAddresses();
  const chosen = all.filter(({ name, address }) => text === name || text === address);
  if (chosen.length > 0) return chosen;
  const choices = listOf(all.map(({ name, address }) => `${name} (${address})`)) || "none here";
  throw badValue("--interface", text, `it must be up and have an IPv4 address: ${choices}`);
}

function parseTarget(text: string): string {
  const host = formatAddress(parseAddress("--host", text));
  if (isLoopback(host) || isHostAddress(toNumber(host))) return host;
  throw badValue("--host", text, "give one gateway's address, or leave --host out to ask them all");
}

async function run(flags: DiscoverFlags): Promise<void> {
  const waitMillis = parseTime("--wait", flags.wait);
  const host = flags.host === undefined ? undefined : parseTarget(flags.host);
  const from = flags.interface === undefined ? undefined : parseInterface(flags.interface);
  const locals = from ?? localAddresses();
  const where = host ? `at ${host}` : `on ${[...new Set(locals.map(({ name }) => name))].join(", ") || "any network"}`;
  if (process.stderr.isTTY) console.error(`Searching ${where} for ${formatMillis(waitMillis)}...`);

  const dropsBefore = reversePathDrops();
  const onWarning = (message: string): void => console.error(`meb: warning: ${message}`);
  const found = await discover({ from, host, waitMillis, onWarning });
  const drops = reversePathDrops() - dropsBefore;

  const advice = found.map((each) => adviceOn(each, found, process.platform));
  if (flags.json) console.log(JSON.stringify(found.map((each, i) => ({ ...each, advice: advice[i] ?? null }))));
  else if (found.length > 0) console.log([tableOf(found), ...advice.filter(Boolean)].join("\n\n"));
  const filter = !host && (drops > 0 || found.length === 0) && reversePathAdvice(locals, drops);
  if (filter) console.error(`meb: note: ${filter}`);
  if (found.length > 0) return;
  throw new GatewayError(
    `no gateway answered ${where}; check the cable, ethernet.discovery, and that no firewall here drops UDP replies`,
  );
}

export function addDiscoverCommand(program: Command): void {
  program
    .command("discover")
    .description("find gateways on the local network, even with a wrong address or none")
    .option("--interface <name>", "search only there: an interface of this computer, or its address")
    .option("--host <address>", "ask this IPv4 address only, with no broadcast; it may be beyond a router")
    .option("--wait <time>", "how long to listen", formatMillis(DISCOVER_MILLIS))
    .option("--json", "print one array, with an object for each gateway")
    .addHelpText(
      "after",
      examples(
        ["meb discover", "every gateway on this computer's networks"],
        ["meb discover --interface eth1", "only those on that cable"],
        ["meb discover --host 192.0.2.7 --wait 1s", "what is at that address"],
      ),
    )
    .action(run);
}
