// Serves 1,000 holding registers on 127.0.0.1, at a port that it picks and prints.
import { createServer } from "node:net";
import modbus from "jsmodbus";

const server = createServer({ noDelay: true }, (socket) => socket.on("error", () => {}));
new modbus.server.TCP(server, { holding: Buffer.alloc(2000) });
server.listen(0, "127.0.0.1", () => console.log(`ready ${server.address().port}`));
