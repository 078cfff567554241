import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Display, Keyboard, pipedText } from "../../tools/meb/terminal-text.js";
import { meb, SoftGateway } from "../interop/support/gateway.js";
import { Cable, Program, ROOT } from "../interop/support/program.js";
import { Scope, until } from "../interop/support/scope.js";
import { mebArgs } from "../support/meb.js";

const GATEWAY_MODE = 8;

describe("meb terminal", function () {
  this.timeout(60_000);

  describe("on a port in Gateway mode", () => {
    const scope = new Scope(after);
    let cable, gateway, command;
    before(async () => {
      cable = await new Cable(scope).plug();
      gateway = await SoftGateway.start(scope, "--http-port", "0", "--port1", cable.near);
      await gateway.set(8040, GATEWAY_MODE, 128, 0);
      command = `'${process.execPath}' '${mebArgs()}' terminal --parity none --serial ${cable.far}`;
    });

    it("sends piped lines, shows the answers, and adds them to a capture", async () => {
      const file = join(scope.directory(), "capture");
      writeFileSync(file, "earlier ");
      const piped = new Program(scope, "sh", ["-c", `printf 'W 1 7 8\\r\\nR 1 2\\n' | ${command} --capture ${file}`]);
      assert.equal(await piped.result(), "<0D>\n7 8<0D>\n");
      assert.equal(readFileSync(file, "latin1"), "earlier \r7 8\r");
    });

    it("takes keys and hex bytes from a terminal, until Ctrl-]", async () => {
      const child = spawn("script", ["-qec", command, "/dev/null"], { cwd: ROOT });
      scope.defer(() => child.kill());
      let screen = "";
      child.stdout.on("data", (chunk) => (screen += chunk));
      const type = (keys, shown) => (child.stdin.write(keys), until(shown, () => screen.includes(shown)));
      await type("", "Ctrl-] leaves");
      await type("R 81889\x7f\r", "39312<0D>");
      await type("\x1457 20 35 20 39 0d\r", "0d\r\n<0D>");
      child.stdin.write("\x1d");
      await until("the end", () => child.exitCode !== null);
      assert.deepEqual([child.exitCode, await gateway.get(5)], [0, 9]);
    });

    it("refuses bad hex, and ends with the cause when the device goes", async () => {
      const bad = meb(scope, "terminal", "--serial", cable.far, "--hex", "1 03");
      const waiting = meb(scope, "terminal", "--serial", cable.far, "--hex", "52 20 38313838 0D", "--wait", "30s");
      assert.equal(await bad.ended(), 2);
      assert.match(bad.stderr, /two hex digits for each byte/);
      await waiting.prints(/39312<0D>/);
      await cable.unplug();
      assert.equal(await waiting.ended(), 1);
      assert.match(waiting.stderr, /meb: lost /);
    });
  });

  it("shows what could steer a terminal in hex, and keeps CR LF together", () => {
    let screen = "";
    const display = new Display((text) => (screen += text));
    for (const part of ["a\x1b[2J\x9b\x7f\r", "\nb\rc\n"]) display.bytes(Buffer.from(part, "latin1"));
    assert.equal(screen, "a<1B>[2J<9B><7F><0D><0A>\nb<0D>\nc<0A>\n");
  });

  it("sends nothing of a hex entry that is wrong, too long or given up", () => {
    const keyboard = new Keyboard(new Display(() => {}));
    const sent = (keys) => [...keyboard.take(Buffer.from(keys))];
    for (const keys of ["\x1401 0\r", "\x1401 0g\r", "\x1401\x1b[A", `\x14${"01".repeat(600)}\r`]) {
      assert.deepEqual(sent(keys), []);
    }
    assert.deepEqual(sent("\x141d 15\x7f4\r\x03\x1dx"), [0x1d, 0x14, 3]);
  });

  it("ends a piped line with one CR, even if its CR LF is split", () => {
    const translate = pipedText();
    const sent = ["a\r", "\nb\n\n"].map((part) => Buffer.from(translate(Buffer.from(part))).toString());
    assert.equal(sent.join(""), "a\rb\r\r");
  });
});
