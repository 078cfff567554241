export interface Message {
  readonly unit: number;
  readonly pdu: Uint8Array;
}

/** One link to a gateway or a device. It never reopens itself, since a route set for the old link would be lost. */
export interface Transport {
  /** Names the far end in messages. */
  readonly peer: string;
  /**
   * Sends a PDU once, and gives the PDU with which that unit answered. Calls take turns.
   * After a `LinkError` every later call fails too, so a late reply is never taken for another request's.
   */
  exchange(unit: number, request: Uint8Array, timeoutMillis: number): Promise<Uint8Array>;
  /**
   * Only for a link on which each call is a new connection, such as HTTP. Sends the messages in order on one
   * connection, and gives their replies. The list ends early at a refused write of the connection's route.
   */
  exchangeAll?(messages: readonly Message[], timeoutMillis: number): Promise<Uint8Array[]>;
  close(): void;
}
