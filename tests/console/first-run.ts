import assert from "node:assert/strict";
import { until } from "../interop/support/scope.js";
import { PHONE } from "./support.js";

async function seesFirstValueMove(page, card) {
  const value = async () => (await page.rows(card))[0][1];
  const seen = new Set();
  await until("the value to move", async () => seen.add(await value()).size > 1);
  for (const each of seen) assert.match(each, /^\d+$/);
}

export function firstRunTests(bench) {
  bench.it("leads from a blank gateway to a live value of an RTU slave", async () => {
    const page = await bench.open("");
    await page.follow("Connect a device");
    await page.enter("Last address", "5");
    await page.push("Set the port and scan");
    await page.getByRole("progressbar").waitFor();
    await page.shows("Found 3 devices");
    await page.enter("Unit for address 3", "2");
    await page.push("Apply these routes");
    await page.shows("Unit 2 already leads to 2,2");
    await page.enter("Unit for address 3", "30");
    await page.push("Apply these routes");
    await seesFirstValueMove(page, "Registers of unit 1");
    assert.deepEqual(await bench.gateway.unit(30).read(10, 1), [3010]);
    await page.follow("Overview");
    await page.getByRole("row", { name: /port1 address 1.*Answering.* ms/ }).waitFor();
    assert.equal(await page.getByText("Connect a device").count(), 0);
  });

  bench.it("leads from a blank gateway to a live value of a SY/MAX PLC, on a phone", async () => {
    const page = await bench.open("", { viewport: PHONE });
    await page.follow("Connect a device");
    await page.field("Modbus/TCP to").selectOption("SY/MAX PLC");
    await page.field("Port").selectOption("Port 2");
    await page.push("Set the port and scan");
    await page.push("Apply these routes");
    await seesFirstValueMove(page, "Registers of unit 1");
    assert.deepEqual(await bench.gateway.unit(1).read(10, 1), [4010]);
  });
}
