import type { Core } from "./drivers/core.js";
import { DiagnosticsTask } from "./drivers/diagnostics/task.js";
import { EthernetPort } from "./drivers/ethernet/port.js";
import { ModbusPlusPort } from "./drivers/mbplus/port.js";
import { PanelTask } from "./drivers/panel/panel.js";
import { PollingTask } from "./drivers/polling/task.js";
import { SerialPort } from "./drivers/serial/port.js";
import { UpdateTask } from "./drivers/update/task.js";
import type { Board } from "./hw/board.js";
import { About, Diagnostic, HAS_LAMPS } from "./modules/diagnostics/layout.js";
import { Packet } from "./modules/packet/packet.js";
import { PacketPool } from "./modules/packet/pool.js";
import { RegisterFile } from "./modules/registers/register-file.js";
import { Register, SERIAL_PORTS, Status } from "./modules/registers/schema/addresses.js";
import { Router } from "./modules/router/router.js";
import { Scheduler } from "./modules/scheduler/scheduler.js";
import { Forms } from "./modules/translate/forms.js";

export type Gateway = Core;

/** Builds the gateway on a board, and hands the board its loop. */
export function start(board: Board): Gateway {
  const scheduler = new Scheduler(board);
  const pool = new PacketPool(board.packets);
  const registers = new RegisterFile(board);
  const router = new Router(pool, registers);
  const gateway: Gateway = { board, scheduler, pool, registers, router, forms: new Forms(new Packet()) };

  const ethernet = new EthernetPort(gateway);
  const serial: SerialPort[] = [];
  for (let index = 1; index <= SERIAL_PORTS; index++) serial.push(new SerialPort(gateway, index));
  const bridge = new ModbusPlusPort(gateway, ethernet.sender.budget);
  router.ports.push(ethernet, ...serial, bridge);
  const panel = board.panel && new PanelTask(gateway, board.panel, ethernet);
  const polling = new PollingTask(gateway, ethernet);
  const reload = (): void => {
    registers.reload();
    router.reload();
    polling.reload();
  };
  registers.settings.onChange = reload;
  registers.onIdentify = () => reportCts(gateway);
  registers.onReport = () => {
    report(gateway);
    polling.report();
    if (panel) registers.ram.setWord(Diagnostic.About + About.Lamps, HAS_LAMPS | panel.lamps);
  };
  registers.ram.setWord(Register.Status + Status.ResetReason, board.resetReason);
  reload();
  panel?.wake();
  new DiagnosticsTask(gateway, { ethernet, serial, bridge }).wake();
  new UpdateTask(gateway).wake();
  board.run(scheduler);
  return gateway;
}

function reportCts({ board, registers }: Gateway): void {
  let cts = 0;
  for (let index = 1; index <= SERIAL_PORTS; index++) if (board.uarts[index - 1].cts()) cts |= 1 << index;
  registers.ram.setWord(Register.Cts, cts);
}

function report({ scheduler, pool, registers, router }: Gateway): void {
  const { ram } = registers;
  for (const port of router.ports) port.report();
  registers.settings.reportWear(ram);
  ram.setLong(Register.Status + Status.Problems, registers.problems.flags);
  ram.setWord(Register.Status + Status.Packets, pool.all.length);
  ram.setWord(Register.Status + Status.FreePackets, pool.free);
  ram.setLong(Diagnostic.About + About.Uptime, registers.events.uptime());
  ram.setWord(Register.Status + Status.Restarts, scheduler.crashes);
}
