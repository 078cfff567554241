import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { series, show, words } from "../support/bytes.js";
import { BROWSER_HEADERS, browse, headOf, HTML, READ_TYPE, TYPE_REPLY, webBench } from "./support.js";

const WRITE_MAILBOX = "0001 0000 0006 FF 06 0000 002A";

describe("the web server", () => {
  let bench;
  beforeEach(() => (bench = webBench()));
  afterEach(() => bench.assertIdle());

  describe("GET /", () => {
    it("gives the gzipped page, with a policy that lets it reach only the gateway", () => {
      const { status, headers, body } = browse(bench).request("GET", "/?tab=routes", BROWSER_HEADERS);
      assert.deepEqual([status, headers["content-encoding"], gunzipSync(body).toString()], [200, "gzip", HTML]);
      assert.equal(headers["content-type"], "text/html; charset=utf-8");
      assert.equal(
        headers["content-security-policy"],
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; " +
          "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
      );
      assert.deepEqual([headers["x-content-type-options"], headers["x-frame-options"]], ["nosniff", "DENY"]);
    });

    it("answers HEAD with the same headers, a known tag with 304, and an icon with 404, on one connection", () => {
      const client = browse(bench);
      const { headers } = client.request("HEAD", "/");
      assert.equal(headers["cache-control"], "no-cache");
      assert.equal(client.request("GET", "/", { "If-None-Match": `W/${headers.etag}` }).status, 304);
      assert.equal(client.request("GET", "/favicon.ico").status, 404);
      assert.equal(client.request("HEAD", "/favicon.ico").status, 404);
      assert.deepEqual(client.request("GET", "/", { "If-None-Match": '"0123456789ABCDEF"' }).headers, headers);
    });

    it("is 404 on a board with no page, which still takes a POST", () => {
      bench = webBench({ page: undefined });
      const client = browse(bench);
      assert.deepEqual([client.request("GET", "/").status, client.post(READ_TYPE).hex], [404, TYPE_REPLY]);
    });
  });

  describe("Host and Origin", () => {
    const statusFor = (Host) => browse(bench).request("HEAD", "/", { Host }).status;

    it("takes its own address, with its port or none", () => {
      assert.deepEqual(["192.0.2.1", "192.0.2.1:80", " \t192.0.2.1 "].map(statusFor), [200, 200, 200]);
    });

    it("refuses any other Host, or none", () => {
      const others = ["192.0.2.10", "192.0.2.", "192.0.2.1:8", "192.0.2.1:800", "192.0.2.1:", "192.0.2.1.example"];
      others.push("localhost", "rebound.example", "", ":80", undefined, "192.0.2.1\r\nHost: 192.0.2.1");
      for (const host of others) assert.equal(statusFor(host), 403, host);
    });

    it("takes ethernet.host-name in any letter case, once it is set", () => {
      const name = Buffer.from("Gate-7.plant");
      bench.admin.write(
        17521,
        series(6, (i) => name.readUInt16BE(2 * i)),
      );
      const hosts = ["gate-7.plant", "GATE-7.PLANT:80", "gate-7", "gate-7.plants", "gate\r7.plant"];
      assert.deepEqual(hosts.map(statusFor), [200, 200, 403, 403, 403]);
      const post = (Origin) => browse(bench).post(READ_TYPE, { Host: "gate-7.plant", Origin }).status;
      assert.deepEqual(["http://gate-7.plant", "http://192.0.2.1"].map(post), [200, 403]);
    });

    it("refuses a POST from another origin, and writes nothing", () => {
      const others = ["null", "", "https://192.0.2.1", "http://192.0.2.1:81", "http://192.0.2.1.example", "http://"];
      for (const Origin of others) assert.equal(browse(bench).post(WRITE_MAILBOX, { Origin }).status, 403, Origin);
      assert.equal(bench.register(1), 0);
      assert.equal(browse(bench).post(WRITE_MAILBOX, { Origin: "http://192.0.2.1" }).status, 200);
      assert.equal(bench.register(1), 42);
    });

    it("does not take port 80 of its address for its own origin when it listens elsewhere", () => {
      bench.admin.write(17502, [8080]);
      const post = (Origin) => browse(bench, 8080).post(READ_TYPE, { Origin }).status;
      assert.deepEqual(["http://192.0.2.1:8080", "http://192.0.2.1"].map(post), [200, 403]);
    });

    it("gives 403 before any other refusal, and repeats nothing of the request", () => {
      const Host = "marker.example";
      for (const { status, headers, body } of [
        browse(bench).request("GET", "/marker", { Host }),
        browse(bench).request("PUT", "/", { Host }),
        browse(bench).request("GET", `/${"marker".repeat(200)}`, { Host }),
        browse(bench).request("GET", "/", { Host, Cookie: "marker".repeat(2000) }),
        browse(bench).request("POST", "/modbus", { Origin: `http://${Host}`, "Content-Length": 99999 }),
      ]) {
        assert.equal(status, 403);
        assert.doesNotMatch(JSON.stringify(headers) + body, /marker/);
      }
    });
  });

  describe("refusals", () => {
    const manyHeaders = Object.fromEntries(series(64, (i) => [`X-${i}`, "1"]));
    const longWrite = `0001 0000 00FD FF 10 0000 007B F6 ${words(series(123, () => 42))}`;
    const cases = [
      [400, "a first line that is not HTTP", (c) => c.send("hello\r\n").response()],
      [400, "another version", (c) => c.send("PRI * HTTP/2.0\r\n\r\n").response()],
      [400, "a blank before a colon", (c) => c.post(WRITE_MAILBOX, { "Origin ": "null" })],
      [400, "two lengths", (c) => c.post(WRITE_MAILBOX, { "content-length": 12 })],
      [400, "a negative length", (c) => c.post(WRITE_MAILBOX, { "Content-Length": -12 })],
      [400, "an empty body", (c) => c.post("")],
      [400, "a whole message and half of one", (c) => c.post(`${WRITE_MAILBOX} 0002 0000 0006 FF`)],
      [400, "a message of another protocol", (c) => c.post(`${WRITE_MAILBOX} 0002 0001 0006 FF 03 0000 0001`)],
      [404, "a POST to another path", (c) => c.request("POST", "/modbus/", { "Content-Length": 5 })],
      [411, "a POST with no length", (c) => c.post(WRITE_MAILBOX, { "Content-Length": undefined })],
      [411, "a chunked body", (c) => c.post(WRITE_MAILBOX, { "Transfer-Encoding": "chunked" })],
      [413, "2,049 bytes, before they come", (c) => c.post("", { "Content-Length": 2049 })],
      [413, "a length past 32 bits", (c) => c.post(WRITE_MAILBOX, { "Content-Length": 2 ** 32 + 12 })],
      [413, "eight of the longest writes", (c) => c.post(longWrite.repeat(8))],
      [413, "17 messages", (c) => c.post(WRITE_MAILBOX.repeat(17))],
      [414, "a long path", (c) => c.request("GET", `/${"a".repeat(600)}`)],
      [
        415,
        "what a form sends",
        (c) => c.post(WRITE_MAILBOX, { "Content-Type": "text/plain;application/octet-stream" }),
      ],
      [415, "no content type", (c) => c.post(WRITE_MAILBOX, { "Content-Type": undefined })],
      [431, "a head over 8 KB", (c) => c.request("GET", "/", { Cookie: "a".repeat(8192) })],
      [431, "over 64 lines", (c) => c.request("GET", "/", manyHeaders)],
    ];
    for (const [status, what, send] of cases) {
      it(`gives ${status} for ${what}, runs nothing, and closes`, () => {
        const client = browse(bench);
        assert.deepEqual([send(client).status, client.isOpen, bench.register(1)], [status, false, 0]);
      });
    }

    it("gives 405 with the methods that are allowed, and grants a preflight nothing", () => {
      const page = browse(bench).request("POST", "/");
      const modbus = browse(bench).request("GET", "/modbus");
      assert.deepEqual(
        [page.status, page.headers.allow, modbus.status, modbus.headers.allow],
        [405, "GET, HEAD", 405, "POST"],
      );
      assert.equal(browse(bench).request("OPTIONS", "/modbus", { Origin: "http://other.example" }).status, 403);
    });
  });

  it("takes header names in any case, bare line feeds, a long cookie and two requests in one segment", () => {
    const head = headOf("HEAD / HTTP/1.1", {
      hOsT: "192.0.2.1",
      Cookie: `${"a".repeat(504)}Host: other${"a".repeat(4000)}`,
    });
    const client = browse(bench).send(`\r\n${head}${head.replaceAll("\r\n", "\n")}`);
    assert.deepEqual([client.response(true).status, client.response(true).status], [200, 200]);
  });

  it("closes when asked to, and gives an HTTP/1.0 client its replies without chunks", () => {
    const client = browse(bench);
    assert.deepEqual([client.post(READ_TYPE, { Connection: "Close" }).hex, client.isOpen], [TYPE_REPLY, false]);
    const { headers, body } = browse(bench).beginPost(READ_TYPE, {}, "1.0").response();
    assert.deepEqual([headers["transfer-encoding"], show(body)], [undefined, TYPE_REPLY]);
  });
});
