import { parseEndpoint } from "../client/endpoint.js";
import type { Endpoint } from "../client/tcp.js";

export { MODBUS_PORT } from "../client/endpoint.js";

export function parseHost(text: string): Endpoint {
  return parseEndpoint("--host", text);
}
