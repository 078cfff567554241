/** Live values: read again and again while their view is on the screen, and never kept once they may be old. */
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "./words.js";

/** A value is withdrawn when the next one has been asked for this long ago, and has not come. */
const PATIENCE_MILLIS = 2500;

export interface Live<T> {
  /** The last value read. It is live only while `failure` is unset. */
  readonly value?: T;
  readonly failure?: string;
}

/** Starts afresh, with no value, whenever `subject` changes. */
export function usePoll<T>(read: () => Promise<T>, pauseMillis: number, subject?: unknown): Live<T> {
  const [state, setState] = useState<Live<T> & { subject?: unknown }>({});
  useEffect(() => {
    let stopped = false;
    let reading = false;
    let timer = 0;
    let value: T | undefined;
    let failure: string | undefined;
    const show = (why?: string): void => {
      failure = why;
      if (!stopped) setState({ value, failure, subject });
    };
    const poll = async (): Promise<void> => {
      if (document.hidden) return show("Paused while this tab was hidden.");
      if (reading) return;
      reading = true;
      clearTimeout(timer);
      const overdue = setTimeout(() => show(failure ?? "Waiting for an answer."), PATIENCE_MILLIS);
      try {
        value = await read();
        show();
      } catch (error) {
        show(messageOf(error));
      }
      clearTimeout(overdue);
      reading = false;
      if (!stopped) timer = setTimeout(poll, pauseMillis);
    };
    void poll();
    document.addEventListener("visibilitychange", poll);
    return () => {
      stopped = true;
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", poll);
    };
  }, [subject]);
  return state.subject === subject ? state : {};
}
