/** The packed package, unpacked outside the checkout with only the dependencies that it declares. */
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build, ROOT } from "../../tools/setup/project.js";

const run = async (command, args, cwd) =>
  (
    await promisify(execFile)(command, args, { cwd, timeout: 200_000 }).catch((error) =>
      assert.fail(error.stdout + error.stderr),
    )
  ).stdout;

describe("the packed package", function () {
  this.timeout(300_000);
  let project, installed, files, demo, ready;

  before(async () => {
    await build();
    project = mkdtempSync(join(tmpdir(), "mebgate-package-"));
    installed = join(project, "node_modules/mebgate");
    const [packed] = JSON.parse(
      await run("npm", ["pack", "--ignore-scripts", "--json", "--pack-destination", project], ROOT),
    );
    files = packed.files.map(({ path }) => path);
    mkdirSync(installed, { recursive: true });
    await run("tar", ["-xzf", packed.filename, "-C", installed, "--strip-components=1"], project);
    for (const name of Object.keys(JSON.parse(readFileSync(join(installed, "package.json"))).dependencies)) {
      symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name));
    }
    const args = [join(installed, "bin/meb.js"), "run", "--demo", "--modbus-port", "0", "--http-port", "0"];
    demo = spawn(process.execPath, args, {
      cwd: project,
      env: { PATH: "" },
      stdio: ["ignore", "pipe", "inherit"],
      timeout: 300_000,
    });
    for await (const line of createInterface(demo.stdout))
      if ((ready = /^ready modbus=(\S+) http=(\S+)/.exec(line))) break;
    assert.ok(ready, "the installed meb did not start");
  });

  after(async () => {
    if (demo?.kill()) await once(demo, "exit");
    if (project) rmSync(project, { recursive: true, force: true });
  });

  it("holds the schema and the examples, and no sources, tests or build tools", () => {
    for (const path of ["schema/config.schema.json", "examples/tcp-to-rtu.yaml"]) assert.ok(files.includes(path), path);
    assert.deepEqual(
      files.filter((path) => /(?<!\.d)\.tsx?$|tests\/|rp2040\/|tools\/(emulator|firmware|bench|xs)\//.test(path)),
      [],
    );
  });

  it("serves the console with nothing on PATH", async () => {
    assert.match(await (await fetch(`http://${ready[2]}/`)).text(), /<title>Mebgate<\/title>/);
  });

  it("exports what it promises, and no more", async () => {
    const library = await import(pathToFileURL(join(installed, "dist/tools/client/index.js")));
    // prettier-ignore
    const errors = [
      "AccessError", "BundleError", "ClientError", "ConfigError", "ExceptionError", "LinkError", "SettingError",
      "SymaxRefusal", "UpdateError",
    ];
    // prettier-ignore
    const functions = [
      "checkBundle", "checkConfig", "connect", "describeImage", "discover", "enrolKey", "generateKeys", "parsePublicKey",
      "readUpdateStatus", "signBundle", "signerOf", "updateFirmware",
    ];
    assert.deepEqual(
      Object.keys(library)
        .filter((name) => name !== "default")
        .sort(),
      [...errors, ...functions],
    );
  });

  it("type-checks the examples of docs/library.md strictly, and they print what their comments say", async () => {
    const examples = [...readFileSync(join(ROOT, "docs/library.md"), "utf8").matchAll(/```ts\n(.*?)```/gs)].map(
      ([, code]) => code,
    );
    assert.equal(examples.length, 5);
    examples.forEach((code, i) => writeFileSync(join(project, `${i}.mts`), code.replace("127.0.0.1:5020", ready[1])));
    const compilerOptions = {
      strict: true,
      isolatedModules: true,
      module: "nodenext",
      target: "es2022",
      lib: ["es2022", "dom"],
      types: [],
    };
    writeFileSync(
      join(project, "tsconfig.json"),
      JSON.stringify({ compilerOptions: { ...compilerOptions, skipDefaultLibCheck: true } }),
    );
    await run(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")], project);
    for (const [i, code] of examples.entries()) {
      const printed = await run(process.execPath, [`${i}.mjs`], project);
      const promised = [...code.matchAll(/; \/\/ (.*\n)/g)].map(([, line]) => line).join("");
      // What discovery hears depends on the soft gateways that this computer is running.
      assert.match(
        printed,
        promised ? new RegExp(`^${promised.replace(/[[\].]/g, "\\$&")}$`) : /^(127\.0\.0\.1 .*\n)*$/,
      );
    }
  });
});
