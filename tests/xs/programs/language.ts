/** Shapes of code that tools/xs/tighten rewrites, and throws that land in a busy interpreter. It gives the same anywhere. */
const VALUES = Object.freeze([undefined, null, 0, 1, "", "a", false, true]);

function conditions(a, b, c) {
  let trail = "";
  const note = (mark, value) => ((trail += mark), value);
  if (note("a", a) && note("b", b)) trail += 1;
  if (!note("a", a) || (note("b", b) && !note("c", c))) trail += 2;
  if (!((a || b) && c)) trail += 3;
  // eslint-disable-next-line @typescript-eslint/no-unused-expressions -- a result that is dropped is one of the shapes
  if (a) note("d", b) || note("e", c);
  return `${trail} ${a && b} ${(a || b) && !c} ${(a ?? b) || c} ${a ? (b ? 1 : 2) : !c ? 3 : 4}`;
}

function flat(a, b, c) {
  let count = 0;
  while ((a || b) && !(count > 2 || (c && count > 0))) count++;
  do count += 10;
  while (!a && count < 25);
  return (a && b) || (!b && c) ? count : a || b || count;
}

function parameters(kept, changed, unused, missing = kept) {
  const copy = kept;
  if (changed) changed += 1;
  {
    const first = missing;
    changed = `${changed}${first}`;
  }
  for (let i = 0; i < 2; i++) {
    // eslint-disable-next-line prefer-const -- it must start each turn undefined
    let fresh;
    changed += `${fresh}`;
    fresh = i;
    changed += fresh;
  }
  return `${copy} ${changed} ${missing}`;
}

class Patterns {
  left = 1;
  right = { left: 2, right: 3 };

  take({ left: given }, flag) {
    const { left, right } = this;
    const { left: inner, right: other = 9 } = flag ? right : {};
    let chain = right;
    ({ left: chain, right: this.spare } = chain);
    let late = 0;
    if (flag) ({ right: late } = right);
    return `${given} ${left} ${inner} ${other} ${chain} ${this.spare} ${late}`;
  }
}

function thrower(depth, kind) {
  const held = depth * 3;
  try {
    if (depth > 0) return [1].map(() => thrower(depth - 1, kind)).join() + held;
    if (kind === 1) return new Uint8Array(-1);
    const { nothing } = kind === 2 ? undefined : {};
    throw `thrown ${nothing}`;
  } catch (error) {
    if (depth % 3 !== 2) throw error;
    return `${held} ${error.name ?? error}`;
  }
}

export function exercise() {
  const lines = [];
  for (const a of VALUES) {
    for (const b of VALUES) {
      lines.push([0, 1].map((c) => `${conditions(a, b, c)} ${flat(a, b, c)} ${parameters(a, b, c)}`).join());
    }
    lines.push(new Patterns().take({ left: a }, a));
  }
  for (const kind of [0, 1, 2]) lines.push(thrower(7, kind), thrower(2, kind));
  return lines;
}
