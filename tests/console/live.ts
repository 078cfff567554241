import assert from "node:assert/strict";
import { until } from "../interop/support/scope.js";
import { PHONE } from "./support.js";

const SLAVES = { "port1.mode": "modbus-gate", "port1.timeout": "200ms", "ethernet.unit.1-9": "2,N" };
const MARKUP = "<img src=x onerror=alert(1)>";
const PARTS = ["routes", "ethernet", "port1", "port2", "modbusplus", "scanner", "general"];

export function liveTests(bench) {
  bench.it("reads and writes a device by its route, and only that device", async () => {
    const { gateway } = bench;
    await gateway.set(SLAVES);
    const page = await bench.open("");
    await page.read({ Route: "2,3" }, 51);
    assert.deepEqual((await page.rows("Registers of route 2,3"))[0], ["51", "3051", "Edit"]);
    await page.field("Format").selectOption("float, low word first");
    await page.push("Edit 53");
    await page.enter("New value", "230.1");
    await page.push("Write to route 2,3");
    await page.shows(/^230\.1$/);
    assert.deepEqual(await gateway.unit(3).read(52, 4), [3052, 0x199a, 0x4366, 3055]);
    assert.deepEqual(await gateway.registers.read(53, 2), [0, 0]);
    await page.read({ Unit: "77" }, 1);
    await page.shows("This unit has no route");
  });

  bench.it("withdraws the values of a device that falls silent, and says why it is", async () => {
    const { gateway } = bench;
    await gateway.set(SLAVES);
    const page = await bench.open("");
    await page.read({ Unit: "2" }, 10);
    await page.shows("2010");
    await gateway.set({ "ethernet.unit.2": "2,9" });
    await page.shows("exception 0B");
    assert.equal((await page.rows("Registers of unit 2"))[0][1], "no value");
    await page.follow("Overview");
    await page.getByRole("row", { name: /port1 address 9.*Silent.*Nothing is heard/ }).waitFor();
    await page.follow("Events");
    await page.shows("port1 address 9 does not answer");
  });

  bench.it("shows nothing as live while the link is down, and carries on when it is back", async () => {
    await bench.gateway.registers.write(1, [12345]);
    const page = await bench.open("registers");
    await page.shows("12345");
    await page.context().setOffline(true);
    await page.shows("Offline");
    await page.getByText("12345").waitFor({ state: "detached" });
    await page.context().setOffline(false);
    await page.shows("12345");
    await page.shows("Online");
    for (const complaint of page.complaints.splice(0)) assert.match(complaint, /ERR_INTERNET_DISCONNECTED/);
  });

  bench.it("keeps one request in flight, and batches the overview's reads", async () => {
    const page = await bench.open("overview");
    await page.shows("frames/s");
    const sizes = [];
    page.on("request", (request) => sizes.push(request.postDataBuffer().length / 12));
    await until("four requests", () => sizes.length >= 4);
    assert.ok(Math.max(...sizes) >= 8, `messages in each request: ${sizes}`);
    const spans = await page.evaluate(() =>
      performance.getEntriesByType("resource").map((each) => [each.startTime, each.responseStart]),
    );
    spans.slice(1).forEach(([start], i) => assert.ok(start >= spans[i][1], `request ${i + 1} overlaps the one before`));
  });

  bench.it("keeps markup in a label and in traced print text as text", async () => {
    const { gateway } = bench;
    await gateway.set({ "system.label": MARKUP, "port2.mode": "peripheral", "ethernet.unit.5": "102" });
    const page = await bench.open("traffic");
    await page.shows("Recording");
    // A SY/MAX print inside Modbus function 17.
    const print = Buffer.concat([Buffer.from("1101220001", "hex"), Buffer.from(MARKUP)]);
    await gateway.registers.transport.exchange(5, print, 10_000);
    await page.getByRole("row", { name: "port2 sent" }).getByText(`text "${MARKUP}"`).waitFor();
    assert.equal(await page.getByRole("heading", { level: 1 }).textContent(), `Mebgate ${MARKUP}`);
    assert.equal(await page.title(), `${MARKUP} - Mebgate`);
    assert.equal(await page.locator("img").count(), 0);
  });

  bench.it("fits a phone in every view, with a name for every field", async () => {
    const { gateway } = bench;
    const long = { "system.label": "W".repeat(32), "ethernet.unit.100-132": "102,101,102,103,104,105,106,N modbus" };
    await gateway.set({ ...SLAVES, ...long });
    const page = await bench.open("traffic", { viewport: PHONE, colorScheme: "dark" });
    const check = async (view, text) => {
      await page.evaluate((hash) => (location.hash = hash), view);
      await page.shows(text);
      const found = await page.evaluate(() => {
        for (const each of document.querySelectorAll("details")) each.open = true;
        const unnamed = document.querySelectorAll(":is(input, select):not([aria-label])").length;
        return { width: document.documentElement.scrollWidth, unnamed };
      });
      assert.deepEqual(found, { width: PHONE.width, unnamed: 0 }, view);
    };
    await page.shows("Recording");
    await gateway.unit(1).read(1, 60);
    await check("traffic", "60 values");
    await check("overview", "Answering");
    await check("connect", "Choose the line");
    await check("registers", "Edit");
    await check("events", "Started");
    const texts = ["100-132", "DHCP", "Driver", "Check", "Bridge", "Servers to poll", "Label"];
    for (const [i, part] of PARTS.entries()) await check(`settings/${part}`, texts[i]);
    await check("backup", "Download");
    await page.push("Use the factory setup");
    await check("review", "Before");
  });
}
