import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { MAX_CONNECTIONS } from "../../drivers/http/server.js";
import { CONSOLE_BACKLOG } from "../../hw/esp32/network.js";
import { BUTTON_PIN, LAMP_PINS, NOT_WIRED, PORT_PINS } from "../../hw/esp32/pins.js";
import { SEND_BUFFER } from "../../hw/esp32/socket.js";
import { PAGE_FILE } from "../../tools/console/page.js";
import { manifest, partitions, read, ROOT, sdkconfig } from "./files.js";
import { esp32Rig } from "./rig.js";

const isModule = (file) => /(?<!\.d)\.[jt]s$/.test(file);
const nameOf = (file) => file.replace(/\.[jt]s$/, "");
const modulesUnder = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .map((file) => posix.join(folder, file.replaceAll("\\", "/")))
    .filter(isModule);

/** A folder's line does not reach the folders inside it, and a module's name must be its path for imports to work. */
const folderLine = (name) => `"${posix.dirname(name)}/*": "./${posix.dirname(name)}/*",`;
const isListed = (name) =>
  name in manifest.modules || manifest.modules[`${posix.dirname(name)}/*`] === `./${posix.dirname(name)}/*`;

function assertListed(names) {
  const lines = new Set(names.filter((name) => !isListed(name)).map(folderLine));
  assert.ok(lines.size === 0, `Add to "modules" in manifest.json:\n    ${[...lines].join("\n    ")}`);
}

describe("the ESP32 manifest", () => {
  const sources = ["main.ts", ...["modules", "drivers", "hw/esp32"].flatMap(modulesUnder)];

  it("lists every module", () => assertListed(sources.map(nameOf)));

  it("lists everything that they import", () => {
    const imports = sources.flatMap((file) =>
      ts
        .preProcessFile(read(file))
        .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
        .map(({ fileName }) => nameOf(posix.join(posix.dirname(file), fileName))),
    );
    assert.ok(imports.includes("hw/board"));
    assertListed(imports);
  });

  it("lists nothing that is gone", () => {
    const exists = (path) =>
      path.endsWith("/*")
        ? existsSync(join(ROOT, path.slice(0, -1)))
        : ["", ".ts", ".d.ts", ".js", ".c", ".json"].some((extension) => existsSync(join(ROOT, path + extension)));
    const gone = Object.values(manifest.modules)
      .flat()
      .filter((path) => path.startsWith(".") && !exists(path));
    assert.ok(gone.length === 0, `Remove from manifest.json: ${gone.join(", ")}`);
  });

  it("preloads the module that it starts, and so all that it imports", () => {
    assert.ok(isListed(manifest.creation.main) && manifest.preload.includes(manifest.creation.main));
  });

  it("takes the page from where npm run console puts it, under the name that the board asks for", () => {
    assert.equal(join(ROOT, manifest.data["*"]), fileURLToPath(PAGE_FILE));
    assert.ok(read("hw/esp32/main.ts").includes(`"${posix.basename(manifest.data["*"])}"`), "main.ts names another");
  });

  it("compiles classes as the other boards do", () => {
    const root = ts.parseConfigFileTextToJson("tsconfig.json", read("tsconfig.json")).config.compilerOptions;
    const sdk = manifest.typescript.tsconfig.compilerOptions;
    assert.deepEqual(
      [sdk.target.toUpperCase(), sdk.useDefineForClassFields],
      [root.target, root.useDefineForClassFields],
    );
  });
});

describe("the ESP32's configuration", () => {
  it("has two equal application slots and the settings, apart and within 4 MB", () => {
    const slots = partitions.filter(({ type }) => type === "app");
    assert.deepEqual(
      slots.map(({ subtype, offset, size }) => [subtype, offset % 0x10000, size]),
      ["ota_0", "ota_1"].map((subtype) => [subtype, 0, slots[0].size]),
    );
    assert.ok(partitions.some(({ subtype, size }) => subtype === "ota" && size === 0x2000));
    partitions.forEach(({ name, offset, size }, i) =>
      assert.ok(offset + size <= (partitions[i + 1]?.offset ?? 0x400000), name),
    );
  });

  it("has the bootloader roll back, and room for a copy of the settings and its note", () => {
    const sizeOf = (partition) => partitions.find(({ name }) => name === partition).size;
    assert.deepEqual([sdkconfig.BOOTLOADER_APP_ROLLBACK_ENABLE, sizeOf("kept")], ["y", sizeOf("settings") + 4096]);
  });

  it("has room in lwIP and in the SDK's message queue for 16 clients, the consoles and every outbound connection", () => {
    const { maxInbound, maxOutbound, sendCapacity } = esp32Rig().board.network;
    const connections = Number(sdkconfig.LWIP_MAX_ACTIVE_TCP);
    assert.ok(
      maxInbound >= 16 && maxInbound + 1 + maxOutbound + MAX_CONNECTIONS + 2 * CONSOLE_BACKLOG + 1 <= connections,
    );
    assert.ok(SEND_BUFFER === Number(sdkconfig.LWIP_TCP_SND_BUF_DEFAULT) && sendCapacity <= SEND_BUFFER);
    // A write posts a message to the task that makes it, and would wait for ever on a full queue.
    assert.ok(manifest.defines.task.queueLength > 2 * connections);
  });

  it("uses each pin once, and only those that a WT32-ETH01 has free", () => {
    const outputs = [
      ...PORT_PINS.flatMap(({ transmit, driverEnable, rts }) => [transmit, driverEnable, rts]),
      ...LAMP_PINS.map(({ pin }) => pin),
    ];
    const pulled = [...PORT_PINS.map(({ cts }) => cts), BUTTON_PIN];
    const wired = (pins) => pins.filter((pin) => pin !== NOT_WIRED);
    const general = [2, 4, 5, 12, 14, 15, 17, 32, 33];
    const all = wired([...outputs, ...pulled, ...PORT_PINS.map(({ receive }) => receive)]);
    assert.equal(new Set(all).size, all.length);
    for (const pin of wired([...outputs, ...pulled])) assert.ok(general.includes(pin), `GPIO ${pin} is only an input`);
    for (const pin of all) assert.ok([...general, 35, 36, 39].includes(pin), `GPIO ${pin} is not free`);
  });
});
