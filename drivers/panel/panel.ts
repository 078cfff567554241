import { Lamp, type Panel } from "../../hw/board.js";
import { EventCode } from "../../modules/diagnostics/layout.js";
import { Fault } from "../../modules/packet/fault.js";
import { AddressSource } from "../../modules/registers/schema/addresses.js";
import { PeerStat } from "../../modules/registers/schema/peers.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { SerialStat, Stat, TcpStat } from "../../modules/registers/schema/statistics.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { later, MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";

const TICK = 100 * MILLISECOND;
/** Times in ticks. */
const ERROR_TICKS = 10;
const FLASH_TICKS = 4;
const CODE_TICKS = 32;
const BLINK_TICKS = 8;
const FACTORY_HOLD = 10 * SECOND;
const ALL_LAMPS = Lamp.Active | Lamp.Busy | Lamp.Error | Lamp.EthernetActive | Lamp.EthernetError;

/** Flashes of the Ethernet error lamp (Table 2-1). */
const enum Code {
  None = 0,
  DuplicateDrop = 2,
  AddressConflict = 3,
  AskingForAddress = 4,
}

const enum Button {
  Released,
  Held,
  /** Held long enough. Nothing more happens until it is let go. */
  Spent,
}

/** Stays on for a while each time a count has risen. */
class Stretch {
  private seen = 0;
  private left = 0;

  constructor(private readonly ticks: number) {}

  isOn(count: number): boolean {
    if (count > this.seen) this.left = this.ticks;
    this.seen = count;
    return this.left > 0 && this.left-- > 0;
  }
}

/** Feeds the watchdog, works the lamps, and watches the button. It reads counters, and so costs a request nothing. */
export class PanelTask extends Task {
  /** The `Lamp` bits of those that show the gateway's state. */
  lamps = 0;
  private tick = 0;
  private button = Button.Released;
  private holdDeadline = 0;
  private restored = false;
  private readonly serialErrors = new Stretch(ERROR_TICKS);
  private readonly ethernetErrors = new Stretch(ERROR_TICKS);
  private readonly traffic = new Stretch(1);

  constructor(
    private readonly core: Core,
    private readonly panel: Panel,
    private readonly ethernet: EthernetPort,
  ) {
    super(core.scheduler);
  }

  get name(): string {
    return "the panel";
  }

  run(now: number): number {
    this.panel.feedWatchdog();
    this.tick = (this.tick + 1) % CODE_TICKS;
    this.watchButton(now);
    const lamps = (this.lamps = this.systemLamps() | this.ethernetLamps());
    if (this.button === Button.Spent) this.panel.setLamps(this.restored ? ALL_LAMPS : Lamp.Error);
    else this.panel.setLamps(this.button === Button.Held && this.tick & 1 ? lamps & ~Lamp.Active : lamps);
    return TICK;
  }

  recover(): void {
    this.button = Button.Released;
  }

  private watchButton(now: number): void {
    if (!this.panel.buttonPressed()) {
      this.button = Button.Released;
    } else if (this.button === Button.Released) {
      this.button = Button.Held;
      this.holdDeadline = later(now, FACTORY_HOLD);
    } else if (this.button === Button.Held && until(this.holdDeadline, now) <= 0) {
      this.button = Button.Spent;
      this.restored = this.core.registers.settings.restoreDefaults(true) === Fault.None;
      if (!this.restored) return;
      this.core.board.log("The button restored the factory settings.");
      this.core.registers.events.add(EventCode.FactoryReset);
    }
  }

  private systemLamps(): number {
    const { router, registers, scheduler } = this.core;
    let errors = scheduler.crashes;
    for (let i = 0; i < router.ports.length; i++) {
      if (router.ports[i] === this.ethernet) continue;
      const stats = router.ports[i].stats;
      errors += commonErrors(stats) + stats[SerialStat.NoBuffer] + stats[SerialStat.BadFrames];
      errors += stats[SerialStat.Failed] + stats[SerialStat.CharacterErrors];
    }
    const problem = registers.problems.flags !== 0 && this.tick % BLINK_TICKS < BLINK_TICKS / 2;
    return Lamp.Active | (this.serialErrors.isOn(errors) || problem ? Lamp.Error : 0);
  }

  private ethernetLamps(): number {
    const { stats, address } = this.ethernet;
    const errors =
      commonErrors(stats) + stats[TcpStat.NoBuffer] + stats[TcpStat.NotModbus] + stats[TcpStat.ConnectFailures];
    const erred = this.ethernetErrors.isOn(errors);
    const asking = address?.wantsLease ?? false;
    const homeless = asking && (address?.source === AddressSource.None || address?.source === AddressSource.Fallback);
    const duplicate =
      this.core.registers.problems.flags & (1 << Problem.DuplicateDrop) ? Code.DuplicateDrop : Code.None;
    const code = address?.conflict ? Code.AddressConflict : homeless ? Code.AskingForAddress : duplicate;
    const flash = this.tick < code * FLASH_TICKS && this.tick % FLASH_TICKS < FLASH_TICKS / 2;
    return (
      (asking ? Lamp.Busy : 0) |
      (this.traffic.isOn(stats[TcpStat.Received] + stats[TcpStat.Sent] + stats[PeerStat.DatagramsReceived])
        ? Lamp.EthernetActive
        : 0) |
      // A single error would spoil the count of a code.
      ((code === Code.None ? erred : flash) ? Lamp.EthernetError : 0)
    );
  }
}

function commonErrors(stats: Uint16Array): number {
  return stats[Stat.BadRoutes] + stats[Stat.IllegalRequests] + stats[Stat.Timeouts];
}
