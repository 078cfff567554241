/** One Chromium for all the console's tests, and a watch on every page that it opens. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { Device } from "../../tools/client/device.js";
import { applySetup, readSetup } from "../../tools/client/setup.js";
import { TcpTransport } from "../../tools/client/tcp.js";
import { getValue, withValue } from "../../tools/config/index.js";
import { Program } from "../interop/support/program.js";

export const DESKTOP = { width: 1200, height: 800 };
export const PHONE = { width: 360, height: 740 };

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export function launch() {
  const executablePath = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => process.env.PATH.split(delimiter).map((directory) => join(directory, name)))
    .find((path) => existsSync(path));
  assert.ok(executablePath, "the console's tests need chromium on PATH");
  return chromium.launch({ executablePath, args: FLAGS });
}

/** A tool that runs from source builds its page or its image first, which may outlast one wait. */
function readyLine(program, waits = 8) {
  const line = program.prints(/^ready modbus=127\.0\.0\.1:(\d+) http=(\S+)\s/m);
  return waits > 1 ? line.catch(() => readyLine(program, waits - 1)) : line;
}

/** Runs Node with these arguments, and gives its console's address and a Modbus/TCP client that does not go through the page. */
export async function startGateway(scope, ...command) {
  const args = [...command, "--modbus-port", 0, "--http-port", 0];
  const program = new Program(scope, process.execPath, args);
  const [, modbus, http] = await readyLine(program);
  const transport = await TcpTransport.connect({ host: "127.0.0.1", port: Number(modbus) }, 10_000);
  scope.defer(() => transport.close());
  const unit = (id) => new Device(transport, id);
  const registers = unit(255);
  return {
    origin: `http://${http}`,
    program,
    unit,
    registers,
    get: async (name) => getValue(await readSetup(registers), name),
    async set(values) {
      const edit = (setup, [name, text]) => withValue(setup, name, text);
      await applySetup(registers, Object.entries(values).reduce(edit, await readSetup(registers)));
    },
    wipe: () => registers.write(8174, [0x9090]),
  };
}

/** `complaints` gets each script error, console error, dialog and request to another origin. */
export async function openConsole(browser, origin, path, options = {}) {
  const page = await browser.newPage({ viewport: DESKTOP, ...options });
  page.setDefaultTimeout(15_000);
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("dialog", (dialog) => (complaints.push(`dialog ${dialog.type()}`), dialog.dismiss()));
  page.on("request", (request) => new URL(request.url()).origin === origin || complaints.push(request.url()));
  await page.goto(`${origin}/#${path}`, { timeout: 90_000 });
  return Object.assign(page, {
    complaints,
    field: (name) => page.getByLabel(name, { exact: true }),
    push: (name) => page.getByRole("button", { name, exact: true }).click(),
    follow: (name) => page.getByRole("link", { name, exact: true }).click(),
    shows: (text) => page.getByText(text).first().waitFor(),
    async enter(name, text) {
      await this.field(name).fill(text);
      await this.field(name).press("Tab");
    },
    /** `source` is `{ Unit: "2" }` or `{ Route: "2,2" }`. */
    async read(source, first) {
      const [[kind, text]] = Object.entries(source);
      await this.follow("Registers");
      await this.field("Source").selectOption(kind);
      await this.enter(kind, text);
      await this.enter("First register", String(first));
      await this.push("Read");
    },
    async apply() {
      await this.push("Apply");
      await this.shows("applied, and stored on flash");
    },
    /** The text of each cell of the table in a card. */
    async rows(card) {
      const rows = page.getByRole("region", { name: card, exact: true }).locator("tbody tr");
      await rows.first().waitFor();
      return rows.evaluateAll((all) => all.map((row) => Array.from(row.cells, (cell) => cell.textContent.trim())));
    },
  });
}
