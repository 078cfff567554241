export function describeAccess(a: number, b: number, from: string): string {
  return `Access ${a} ${b} ${from}`;
}
