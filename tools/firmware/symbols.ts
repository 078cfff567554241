import { command } from "../xs/command.js";

interface Entry {
  /** That of a static function or variable starts with its file's name and a colon. */
  readonly name: string;
  readonly address: number;
  readonly size: number;
}

/** The symbols of a linked program. */
export class Symbols {
  private readonly addresses: ReadonlyMap<string, number>;

  private constructor(private readonly entries: readonly Entry[]) {
    this.addresses = new Map(entries.map(({ name, address }) => [name, address]));
  }

  static async read(elf: string): Promise<Symbols> {
    const listing = await command("arm-none-eabi-readelf", ["--syms", "--wide", elf]);
    const entries: Entry[] = [];
    let file = "";
    for (const line of listing.matchAll(/^ *\d+: (\w+) +(\w+) (\w+) +(\w+) +\w+ +\w+ ([^$\s]\S*)$/gm)) {
      const [, address, size, type, binding, name] = line;
      if (type === "FILE") file = name;
      const scope = binding === "LOCAL" ? `${file}:` : "";
      entries.push({ name: scope + name, address: parseInt(address, 16), size: Number(size) });
    }
    return new Symbols(entries);
  }

  /** That of a function is odd, as a pointer to Thumb code is. */
  addressOf(name: string): number {
    const address = this.addresses.get(name);
    if (address === undefined) throw new Error(`The program needs ${name}, which is not in the image's C.`);
    return address;
  }

  /** The names of the global functions and tables that these addresses lie in, sorted. */
  globalsAt(addresses: Iterable<number>): string[] {
    const names = new Set(Array.from(addresses, (address) => this.entryAt(address).name));
    return [...names].filter((name) => !name.includes(":")).sort();
  }

  /** The address here of what lies at `address` in another link of the same objects. */
  translate(address: number, from: Symbols): number {
    const entry = from.entryAt(address);
    if (from.addressOf(entry.name) !== entry.address) throw new Error(`Two files of one name define ${entry.name}.`);
    return this.addressOf(entry.name) + address - entry.address;
  }

  nameAt(address: number): string | undefined {
    return this.find(address)?.name;
  }

  private find(address: number): Entry | undefined {
    return this.entries.find((each) => address >= each.address && address < (each.address & ~1) + each.size);
  }

  private entryAt(address: number): Entry {
    const entry = this.find(address);
    if (!entry) throw new Error(`The preloaded program points to ${address.toString(16)}, where no symbol is.`);
    return entry;
  }
}
