import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { mebArgs } from "../support/meb.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
export const hexOf = (data) => Buffer.from(data).toString("hex").toUpperCase();

export function node(args, env = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { cwd: ROOT, timeout: 30000, env: { ...process.env, ...env } },
      (error, stdout, stderr) => resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export const meb = (line, env) => node(mebArgs(...line.split(" ").filter(Boolean)), env);

export async function startDemo() {
  const child = spawn(process.execPath, mebArgs("run", "--demo", "--modbus-port", "0", "--http-port", "off"), {
    cwd: ROOT,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 600000,
  });
  let stderr = "";
  child.stderr.on("data", (data) => (stderr += data));
  const exited = once(child, "close");
  const ready = new Promise((resolve) => {
    createInterface(child.stdout).on("line", (line) => line.startsWith("ready") && resolve(line));
  });
  const line = await Promise.race([ready, exited.then(() => Promise.reject(new Error(`meb run stopped: ${stderr}`)))]);
  const host = /127\.0\.0\.1:\d+/.exec(line)[0];
  return { host, meb: (command, env) => meb(`${command} --host ${host}`, env), stop: () => (child.kill(), exited) };
}

/**
 * A Modbus/TCP server that gives each request the next of `replies`, and then falls silent. A reply is a PDU in hex, or
 * a function of the socket. `requests` gets each one's unit and PDU.
 */
async function scriptedServer(...replies) {
  const requests = [];
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.setNoDelay(true));
    socket.on("error", () => socket.destroy());
    let input = Buffer.alloc(0);
    socket.on("data", (data) => {
      input = Buffer.concat([input, data]);
      while (input.length >= 6 && input.length >= 6 + input.readUInt16BE(4)) {
        const frame = input.subarray(0, 6 + input.readUInt16BE(4));
        input = input.subarray(frame.length);
        const reply = replies[requests.push(hexOf(frame.subarray(6))) - 1];
        if (typeof reply === "function") reply(socket);
        else if (reply)
          socket.write(Buffer.from([...frame.subarray(0, 5), bytes(reply).length + 1, frame[6], ...bytes(reply)]));
      }
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return {
    port,
    requests,
    sockets,
    meb: (command) => meb(`${command} --host 127.0.0.1:${port}`),
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}

/** Gives a `scriptedServer` whose servers are closed after each test of the enclosing suite. */
export function scriptedServers() {
  const servers = [];
  afterEach(() => servers.splice(0).forEach((server) => server.close()));
  return async (...replies) => {
    servers.push(await scriptedServer(...replies));
    return servers.at(-1);
  };
}
