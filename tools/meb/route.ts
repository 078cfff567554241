import { Option, type Command } from "commander";
import { explainRoute, type RouteExplanation, type RouteQuery } from "../client/explain-route.js";
import { parseInteger } from "../settings/numbers.js";
import { parseRoute } from "../settings/routes.js";
import { loadConfig } from "./config-file.js";
import { addHostOption, parseConnection } from "./connection.js";
import { GatewayError, UsageError } from "./errors.js";
import { examples } from "./help.js";
import { parsePort } from "./port.js";
import { addLineFlags, refuseLineFlags, type SerialFlags } from "./serial-flags.js";

interface Options extends SerialFlags {
  readonly host?: string;
  readonly serial?: string;
  readonly config?: string;
  readonly from?: string;
  readonly json?: boolean;
}

function queryOf(words: readonly string[], { unit, from }: Options): RouteQuery {
  if (words.length > 0 === (unit !== undefined)) throw new UsageError("give either a route, such as 2,5, or --unit N");
  if (unit === undefined) {
    if (from !== undefined) throw new UsageError("--from goes with --unit, the address that the port's master uses");
    const route = words.join(" ");
    parseRoute("the route", route);
    return { route };
  }
  const number = parseInteger("--unit", unit, 0, 255);
  return from === undefined ? { unit: number } : { port: parsePort("--from", from), slave: number };
}

function report(explanation: RouteExplanation, { json }: Options): void {
  const { hops, warnings, end } = explanation;
  const lines = [...hops.map((hop, i) => `${i + 1}. ${hop}`), ...warnings.map((warning) => `Warning: ${warning}`)];
  console.log(json ? JSON.stringify(explanation) : lines.join("\n"));
  if (end.kind === "no-path" || end.kind === "silence") throw new GatewayError("it leads nowhere");
}

async function route(words: string[], options: Options): Promise<void> {
  const query = queryOf(words, options);
  if (options.config !== undefined) {
    refuseLineFlags(options);
    return report(explainRoute(await loadConfig(options.config), query), options);
  }
  // Here --unit is the question, and not the way to the gateway.
  const connection = parseConnection({ ...options, unit: undefined }, "setup");
  await connection.use(async (_, client) => report(await client.explain(query), options));
}

export function addRouteCommand(program: Command): void {
  const command = addHostOption(program.command("route"))
    .description("explain where a route or a unit leads, hop by hop, without sending anything along it")
    .argument("[route...]", "a Modbus/TCP unit's route, which starts with the exit port's drop")
    .option("--unit <n>", "a Modbus/TCP unit id instead; with --from, a slave address")
    .option("--from <port>", "the request comes from a Modbus master on port1 or port2")
    .addOption(new Option("--serial <device>", "reach the gateway by a serial line").conflicts("host"))
    .addOption(new Option("--config <file>", "use a configuration file, and no gateway").conflicts(["host", "serial"]))
    .option("--json", "print one object, with the hops, the warnings and the end");
  addLineFlags(command)
    .addHelpText(
      "after",
      examples(
        ["meb route --unit 5 --host 192.0.2.7", "where that gateway sends unit 5"],
        ["meb route 2,7,5 modbus --config plant.yaml", "a route, under the setup in a file"],
        ["meb route --from port2 --unit 3", "slave address 3, asked by a master on port 2"],
      ),
    )
    .action(route);
}
