import assert from "node:assert/strict";

export async function answer(page, password) {
  await page.field("Password").fill(password);
  await page.push("Continue");
}

export function securityTests(bench) {
  bench.it("locks the setup, asks when a write meets the lock, and never leaves it open", async () => {
    const gateway = await bench.startDemo(bench.scope);
    const page = await bench.open("security", {}, gateway);
    await page.enter("New password", "4711");
    await page.enter("The same again", "4712");
    await page.push("Lock the setup");
    await page.shows("The two passwords differ");
    await page.enter("The same again", "4711");
    await page.push("Lock the setup");
    await page.push("Forget it on this page");
    await assert.rejects(gateway.registers.write(8042, [5]), { code: 1 });

    await page.read({ Route: "2,2" }, 11);
    await page.push("Cancel");
    await page.shows("is locked, and needs its password");

    await page.follow("Settings");
    await page.follow("General");
    await page.enter("Label", "Pump house");
    await page.follow("Review");
    await page.push("Apply");
    await answer(page, "4712");
    await page.shows(/is wrong\. Try again in \d s/);
    await page.push("Apply");
    await answer(page, "4711");
    await page.shows("applied, and stored on flash");
    assert.equal(await gateway.get("system.label"), "Pump house");
    await assert.rejects(gateway.registers.write(8042, [5]), { code: 1 });
    await page.read({ Route: "2,2" }, 11);
    await page.shows("2011");

    await page.follow("Security");
    await page.shows("1 wrong password since the start");
    await page.push("Remove the password");
    await page.shows("Not locked");
    assert.deepEqual(await gateway.registers.read(8172, 1), [0]);
  });

  bench.it("edits the ranges, shuts itself out only when that is confirmed, and can then still look", async () => {
    const gateway = await bench.startDemo(bench.scope);
    const page = await bench.open("security", {}, gateway);
    await page.shows("This computer is 127.0.0.1, with full access");
    await page.enter("Addresses", "192.0.2.7/24");
    await page.push("Set");
    await page.shows("such as 192.0.2.0/24");
    await page.enter("Addresses", "192.0.2.0/24");
    await page.push("Set");
    assert.deepEqual(await page.rows("Address ranges"), [["1", "192.0.2.0/24", "full", "Remove"]]);
    await page.field("Others").selectOption("read-only");
    await page.follow("Review");
    await page.push("Apply");
    await page.shows("would take full access from 127.0.0.1");
    assert.equal(await gateway.get("access.others"), "full");
    await page.push("Apply, and shut me out");
    await page.shows("This computer no longer has full access");
    assert.deepEqual(await gateway.registers.read(25111, 5), [0xc000, 0x200, 0xc000, 0x2ff, 3]);
    await page.follow("Overview");
    await page.shows(/MEBGATE .* on node/);
    await page.follow("Traffic");
    await page.shows("lets 127.0.0.1 only read");
  });
}
