export function row(name: string, ...cells: (string | number)[]): void {
  console.log(name.padEnd(26) + cells.map((cell) => cell.toLocaleString("en").padStart(12)).join(""));
}
