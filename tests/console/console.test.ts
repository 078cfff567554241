/** The console in real Chromium. What it did is checked over Modbus/TCP, not through the page. */
import assert from "node:assert/strict";
import { buildFirmware } from "../../tools/firmware/build.js";
import { Scope } from "../interop/support/scope.js";
import { firstRunTests } from "./first-run.js";
import { liveTests } from "./live.js";
import { settingsTests } from "./settings.js";
import { launch, openConsole, startGateway } from "./support.js";
import { mebArgs } from "../support/meb.js";
import { firmwareTests } from "./firmware.js";
import { securityTests } from "./security.js";

describe("the web console", function () {
  this.timeout(120_000);
  const suite = new Scope(after);
  const scope = new Scope(afterEach);
  const pages = [];
  let browser;
  const bench = {
    scope,
    gateway: undefined,
    async open(path, options = {}, { origin } = bench.gateway) {
      pages.push(await openConsole(browser, origin, path, options));
      return pages.at(-1);
    },
    startDemo: (owner) => startGateway(owner, ...mebArgs("run", "--demo")),
    /** A test that fails if any of its pages complained. */
    it: (title, test) =>
      it(title, async () => {
        await test();
        assert.deepEqual(
          pages.flatMap((page) => page.complaints),
          [],
        );
      }),
  };

  before(async () => {
    browser = await launch();
    suite.defer(() => browser.close());
    bench.gateway = await bench.startDemo(suite);
  });
  beforeEach(() => bench.gateway.wipe());
  afterEach(() => Promise.all(pages.splice(0).map((page) => page.close())));

  describe("first run", () => firstRunTests(bench));
  describe("settings", () => settingsTests(bench));
  describe("live views", () => liveTests(bench));
  describe("security", () => securityTests(bench));
  describe("firmware", () => firmwareTests(bench));

  describe("on the emulated RP2040", () => {
    before(function () {
      this.timeout(600_000);
      return buildFirmware();
    });

    bench.it(
      "loads from the image, and shows live status, a device's value, and where a new address leads",
      async () => {
        const box = await startGateway(scope, "--import", "tsx", "tools/emulator/main.ts");
        const page = await bench.open("overview", {}, box);
        page.setDefaultTimeout(90_000);
        await page.shows(/MEBGATE .* on rp2040/);
        await page.shows("192.0.2.10");
        await box.unit(2).read(11, 1);
        await page.getByRole("row", { name: /port1 address 2.*Answering/ }).waitFor();
        await page.read({ Unit: "2" }, 11);
        assert.equal((await page.rows("Registers of unit 2"))[0][1], "2011");

        await page.follow("Settings");
        await page.follow("Ethernet");
        for (const name of ["DHCP", "BOOTP"]) await page.field(name).selectOption("off");
        await page.enter("Address", "192.0.2.77");
        await page.follow("Review");
        await page.shows("The console's new address is http://192.0.2.77/");
      },
    );
  });
});
