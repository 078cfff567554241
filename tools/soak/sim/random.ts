/** Marsaglia's xorshift. Every chance in a shard comes from one of these, so its seed replays it exactly. */
export class Random {
  private state: number;

  constructor(seed: number) {
    // Neighbouring seeds are spread apart, and the state must not be 0.
    this.state = Math.imul(seed ^ (seed >>> 15), 0x9e3779b1) || 1;
  }

  below(limit: number): number {
    let state = this.state;
    state ^= state << 13;
    state ^= state >>> 17;
    this.state = state ^= state << 5;
    return (state >>> 1) % limit;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }
}
