/** The programs that the soft gateway's figures need. They all talk over loopback or a pseudo-terminal. */
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { cached } from "../../xs/cache.js";
import { command } from "../../xs/command.js";
import { contentsOf } from "../../xs/files.js";
import { ROOT } from "../../xs/paths.js";

export const HERE = join(ROOT, "tools/bench/soft");
const NEEDS = "The benchmark needs the Debian packages of tools/setup/debian-packages.txt, which npm test installs.";

export async function compiled(name: string): Promise<string> {
  const source = join(HERE, `${name}.c`);
  const args = ["-O2", "-Wall", source, "-lmodbus", "-o", name];
  const folder = await cached(
    "peer",
    [...args, ...(await contentsOf([source, join(HERE, "common.h")]))],
    async (cwd) => {
      await command("gcc", args, { cwd }).catch((error: Error) =>
        Promise.reject(new Error(`${error.message}\n${NEEDS}`)),
      );
    },
  );
  return join(folder, name);
}

/** Runs one of the programs that print a rate. */
export async function rateOf(name: string, ...args: (string | number)[]): Promise<number> {
  return Number(await command(await compiled(name), args.map(String)));
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** Once for all the gateways of a run. */
let build: Promise<string> | undefined;

export class Servers {
  private readonly children: ChildProcess[] = [];

  /** Gives the port or the device that the program's `ready` line names. */
  async start(program: string, ...args: string[]): Promise<string> {
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
    let complaints = "";
    child.stderr.on("data", (text) => (complaints += text));
    await once(child, "spawn");
    this.children.push(child);
    for await (const line of createInterface(child.stdout)) {
      const place = /^ready (?:modbus=[\d.]+:)?(\S+)/.exec(line)?.[1];
      if (place) return place;
    }
    throw new Error(`${program} did not start: ${complaints}\n${NEEDS}`);
  }

  /** The build that users run. */
  async startGateway(...args: string[]): Promise<string> {
    await (build ??= command("npx", ["tsc"], { cwd: ROOT }));
    const meb = join(ROOT, "bin/meb.js");
    return this.start(process.execPath, meb, "run", "--modbus-port", "0", "--http-port", "off", ...args);
  }

  stop(): void {
    for (const child of this.children) child.kill();
  }
}

export async function withServers<Result>(use: (servers: Servers) => Promise<Result>): Promise<Result> {
  const servers = new Servers();
  return use(servers).finally(() => servers.stop());
}
