import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { generateKeys, signerOf } from "../../tools/client/bundle-signing.js";
import { lock, SECRET } from "../access/support.js";
import { browse } from "../http/support.js";
import { show } from "../support/bytes.js";
import { Box, bundleOf, imageOf, newKey } from "../update/support.js";
import { answer } from "./security.js";

/** Serves the demo's page, and passes each POST to the HTTP server of a simulated box, whose time runs ahead. */
async function frontOf(box, { scope, gateway }) {
  const html = await (await fetch(gateway.origin)).text();
  const server = createServer(async (request, response) => {
    if (request.method === "GET") return response.setHeader("Content-Type", "text/html").end(html);
    const messages = show(Buffer.concat(await request.toArray()));
    box.advance(700);
    // A box that is restarting gives no reply, and the page must get over that.
    if (!box.board.loop) return response.end();
    const client = browse(box);
    try {
      response.end(client.post(messages).body);
    } catch {
      response.end();
    }
    client.socket.close();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  scope.defer(() => void server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}` };
}

async function choose(page, field, content, button) {
  await page.field(field).setInputFiles({ name: "chosen", mimeType: "text/plain", buffer: Buffer.from(content) });
  await page.push(button);
}

export function firmwareTests(bench) {
  bench.it("says that a soft gateway is updated with npm", async () => {
    const page = await bench.open("firmware");
    await page.shows("A soft gateway is updated with npm");
    assert.equal(await page.getByRole("button").count(), 0);
  });

  bench.it("enrols a key in a locked box, names what it refuses, and takes it through an update", async () => {
    const box = lock(new Box());
    const keys = generateKeys();
    const key = signerOf(keys.privateKey);
    const page = await bench.open("firmware", {}, await frontOf(box, bench));
    page.setDefaultTimeout(60_000);
    await choose(page, "Public key", keys.privateKey, "Enrol");
    await page.shows("chosen is no Ed25519 public key");
    await choose(page, "Public key", keys.publicKey, "Enrol");
    await answer(page, String(SECRET));
    await page.shows(/Version 1.0.0 on sim. Key [0-9A-F]{16} is enrolled/);

    const bundle = await bundleOf("1.1.0", { key });
    await choose(page, "Bundle", bundle.subarray(0, 900), "Update");
    await page.shows("is truncated");
    await choose(page, "Bundle", await bundleOf("1.1.0", { key: newKey() }), "Update");
    await page.shows(/The gateway refused: .*key/);
    await choose(page, "Bundle", bundle, "Update");
    await page.getByRole("progressbar").waitFor();
    await page.follow("Events");
    await page.follow("Firmware");
    await page.shows("The gateway runs 1.1.0, confirmed.");
    assert.ok(box.runs(imageOf("1.1.0")), "the new image runs");
    assert.equal((await box.status()).onTrial, false);
  });
}
