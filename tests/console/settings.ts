import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { readSetup } from "../../tools/client/setup.js";

async function upload(page, buffer) {
  await page.field("Configuration file").setInputFiles({ name: "plant.yaml", mimeType: "text/plain", buffer });
  await page.push("Upload");
}

export function settingsTests(bench) {
  bench.it("shows what the mode uses, and applies nothing before the review", async () => {
    const { gateway } = bench;
    const page = await bench.open("settings/port1");
    await page.field("Check").waitFor();
    await page.field("Mode").selectOption("modbus-gate");
    await page.field("Check").waitFor({ state: "detached" });
    await page.enter("Timeout", "soon");
    await page.shows("port1.timeout is soon; write a time");
    await page.enter("Timeout", "250 ms");
    await page.field("Data bits").selectOption("7");
    await page.follow("Routes");
    await page.enter("Units", "1-32");
    await page.field("Units").press("Enter");
    assert.deepEqual(await page.rows("Modbus/TCP units"), [["1-32", "Port 1 → N", "2,N", "Remove"]]);
    await page.follow("Review");
    assert.deepEqual(await page.rows("Review"), [
      ["ethernet.unit.1-32", "none", "2,N"],
      ["port1.mode", "symax", "modbus-gate"],
      ["port1.data-bits", "8", "7"],
      ["port1.timeout", "1s", "250ms"],
    ]);
    await page.shows(/7 data bits|data-bits is 7/);
    assert.deepEqual(await gateway.registers.read(8037, 6), [1, 2, 0, 1, 128, 100]);
    await page.apply();
    assert.deepEqual(await gateway.registers.read(8037, 6), [0, 2, 0, 14, 128, 25]);
    assert.deepEqual(await gateway.registers.read(4160, 2), [2, 0x0220]);
    await page.follow("Overview");
    await page.getByRole("alert").getByText("the port is idle").waitFor();
  });

  bench.it("edits the outbound, slave, Auto-Scan and scanner tables", async () => {
    const page = await bench.open("settings");
    await page.enter("Drops", "3");
    await page.enter("Server", "127.0.0.9");
    await page.field("Server").press("Enter");
    await page.follow("Port 1");
    await page.enter("Addresses", "1");
    await page.push("Set");
    await page.push("Add an entry");
    for (const [name, text] of Object.entries({ Count: "4", Local: "10", Remote: "20" })) await page.enter(name, text);
    await page.push("Set entry 1");
    await page.follow("Scanner");
    for (const entry of [1, 2]) {
      await page.push("Add an entry");
      await page.enter("Address", `127.0.0.${entry}`);
      await page.push(`Set entry ${entry}`);
    }
    await page.push("Remove 1");
    await page.follow("Review");
    await page.apply();
    const { registers } = bench.gateway;
    assert.deepEqual(await registers.read(7212, 2), [0x7f00, 9]);
    assert.deepEqual(await registers.read(4640, 2), [2, 0x0266]);
    assert.deepEqual(await registers.read(3411, 3), [4, 10, 20]);
    assert.deepEqual(await registers.read(18001, 12), [...Array(10).fill(0), 0x7f00, 2]);
  });

  bench.it("keeps the edits, and the other's change, when someone else gets in first", async () => {
    const { gateway } = bench;
    const page = await bench.open("settings/port1");
    await page.field("Baud").selectOption("19200");
    await page.follow("Review");
    // The other's change lands after the click, just ahead of the page's first write.
    let overtaken;
    await page.route("**/modbus", async (route) => {
      if (route.request().postDataBuffer()[7] === 16) await (overtaken ??= gateway.set({ "port1.parity": "odd" }));
      await route.continue();
    });
    await page.push("Apply");
    await page.shows("Nothing was applied");
    assert.deepEqual(await page.rows("Changed by someone else"), [["port1.parity", "even", "odd"]]);
    assert.equal(await gateway.get("port1.line"), "9600 8O1");
    await page.apply();
    assert.equal(await gateway.get("port1.line"), "19200 8O1");
  });

  bench.it("downloads a file that restores a wiped gateway, and refuses a bad one by its line", async () => {
    const { gateway } = bench;
    await gateway.set({ "system.label": "Pump house", "port2.line": "4800 8N2", "ethernet.unit.7-9": "2,N" });
    const before = await readSetup(gateway.registers);
    const page = await bench.open("backup");
    const [download] = await Promise.all([page.waitForEvent("download"), page.push("Download")]);
    assert.equal(download.suggestedFilename(), "Pump-house.yaml");
    const saved = await readFile(await download.path());
    await gateway.wipe();
    await page.getByText("Pump house").waitFor({ state: "detached" });
    await upload(page, Buffer.from("\ufeffformat: 1\r\nport1:\r\n  baud: 19220\r\n", "utf16le"));
    await page.shows("plant.yaml:3: port1.baud is 19220; did you mean 19200?");
    await upload(page, Buffer.from("format: 1\nport1: [\n"));
    await page.shows(/plant\.yaml:[23]: (?!port1.baud)/);
    await upload(page, saved);
    assert.deepEqual((await page.rows("Review"))[0], ["system.label", "", "Pump house"]);
    await page.apply();
    assert.deepEqual(await readSetup(gateway.registers), before);
  });
}
