import { Service, type Listener, type Socket, type Waker } from "../../hw/board.js";
import { Ip, Register } from "../../modules/registers/schema/addresses.js";
import { ServiceRegister } from "../../modules/registers/schema/services.js";
import type { Core } from "../core.js";

/** The TCP port that a console listens on, or 0 for none. On a shared port Modbus comes first, then HTTP. */
export function servicePort(core: Core, service: Service.Http | Service.Telnet): number {
  const { settings } = core.registers;
  const http = service === Service.Http;
  const port = settings.word(http ? ServiceRegister.HttpPort : ServiceRegister.TelnetPort);
  const forced = core.board.network.overrides?.(service);
  if (forced !== undefined) return forced ? port : 0;
  if (settings.word(http ? ServiceRegister.Http : ServiceRegister.Telnet) === 0) return 0;
  const taken = port === settings.word(Register.Ip + Ip.Port) || (!http && port === servicePort(core, Service.Http));
  return taken ? 0 : port;
}

/** A listener that follows a port setting. */
export class ServiceListener {
  /** 0 while it is closed. */
  port = 0;
  private listener: Listener | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly service: Service,
    private readonly waker: Waker,
  ) {}

  /** Port 0 closes it. */
  moveTo(port: number): void {
    if (port === this.port) return;
    this.listener?.close();
    this.listener = undefined;
    this.port = 0;
    if (port !== 0) this.listener = this.core.board.network.listen(this.service, port, this.waker);
    this.port = port;
  }

  accept(): Socket | undefined {
    return this.listener?.accept();
  }
}
