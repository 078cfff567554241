export function describeUpdate(a: number, b: number, from: string): string {
  return `Update ${a} ${b} ${from}`;
}
