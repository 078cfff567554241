/** Flattens YAML to dotted names and their text. No value is taken for a number, so the route 2.10 keeps its zero. */
import { EVENT_ALIAS, EVENT_DOCUMENT, EVENT_MAPPING, EVENT_POP, EVENT_SCALAR } from "js-yaml";
import { getScalarValue, parseEvents, YAMLException, type Event } from "js-yaml";
import { printable } from "../settings/text.js";
import { ConfigError } from "./error.js";

export const MAX_ALIASES = 100;
/** Keys, counting each that an alias repeats. A setup has fewer than 6,000 registers. */
export const MAX_KEYS = 20_000;
const MAX_DEPTH = 10;

export interface Entry {
  readonly name: string;
  /** Undefined for a key with nothing after it. A list is joined with commas. */
  readonly text: string | undefined;
  readonly line: number;
  /** Whether other keys are under this one. */
  readonly isSection: boolean;
}

interface Node {
  readonly line: number;
  readonly text?: string;
  /** Keys and values in turn. */
  readonly pairs?: readonly Node[];
}

export function readEntries(source: string, fileName: string): Entry[] {
  const refuse = (line: number, message: string): ConfigError => new ConfigError(fileName, [{ line, message }]);
  let events: Event[];
  try {
    events = parseEvents(source, { maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const advice = 'write "name: value", and indent the lines of a section alike';
    throw refuse((error.mark?.line ?? 0) + 1, `this is not YAML: ${printable(error.reason.slice(0, 100))}; ${advice}`);
  }

  // Events come in the order of the text, so lines are counted once.
  let [line, counted, next, aliases] = [1, 0, 0, 0];
  const lineAt = (offset: number): number => {
    for (; counted < offset; counted++) if (source[counted] === "\n") line++;
    return line;
  };
  const anchors = new Map<string, Node>();

  function readChildren(): Node[] {
    const children: Node[] = [];
    for (let event = events[next++]; event.type !== EVENT_POP; event = events[next++]) {
      if (event.type === EVENT_DOCUMENT) continue;
      const anchor = source.slice(event.anchorStart, event.anchorEnd);
      let node: Node | undefined;
      if (event.type === EVENT_ALIAS) {
        node = anchors.get(anchor);
        lineAt(event.anchorStart);
        if (!node) throw refuse(line, `no anchor comes before the alias *${printable(anchor.slice(0, 40))}`);
        if (++aliases > MAX_ALIASES) throw refuse(line, `a file may have ${MAX_ALIASES} aliases at most`);
      } else if (event.type === EVENT_SCALAR) {
        node = {
          line: lineAt(event.valueStart),
          text: event.valueStart < 0 ? undefined : getScalarValue(source, event),
        };
      } else {
        const start = lineAt(event.start);
        const items = readChildren();
        node = event.type === EVENT_MAPPING ? { line: start, pairs: items } : listOf(start, items);
      }
      if (anchor) anchors.set(anchor, node);
      children.push(node);
    }
    return children;
  }

  function listOf(start: number, items: readonly Node[]): Node {
    if (items.length <= 10 && items.every(({ text }) => text !== undefined && text.length <= 20)) {
      return { line: start, text: items.map(({ text }) => text).join(",") || "none" };
    }
    throw refuse(start, 'only the drops of a route may be a list; write "name: value" with no dash before it');
  }

  const entries: Entry[] = [];
  function flatten(prefix: string, pairs: readonly Node[]): void {
    for (let i = 0; i < pairs.length; i += 2) {
      const [key, value] = [pairs[i], pairs[i + 1]];
      if (!key.text) throw refuse(key.line, "a name is missing before the colon");
      if (entries.length >= MAX_KEYS) throw refuse(key.line, `a file may have ${MAX_KEYS} names at most`);
      const name = prefix + key.text.slice(0, 256);
      entries.push({ name, text: value.text, line: key.line, isSection: value.pairs !== undefined });
      if (value.pairs) flatten(`${name}.`, value.pairs);
    }
  }

  while (next < events.length) {
    const [root] = readChildren();
    if (root?.text) throw refuse(root.line, 'this is not a configuration, which has lines of "name: value"');
    if (!root?.pairs) continue;
    if (entries.length > 0) throw refuse(root.line, "a second document starts here; remove the --- before it");
    flatten("", root.pairs);
  }
  return entries;
}
