/** Line use against baud rate. Four lines and two axes need no library. */
import { writeFile } from "node:fs/promises";
import { buildFirmware } from "../../firmware/build.js";
import { ceilingOfRtu } from "../ceiling.js";
import { rtuRate } from "./line-use.js";

const BAUDS = [2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400];
const SERIES = [
  { count: 125, bothPorts: false, colour: "#0072b2", dashes: "none" },
  { count: 125, bothPorts: true, colour: "#0072b2", dashes: "7 4" },
  { count: 10, bothPorts: false, colour: "#d55e00", dashes: "none" },
  { count: 10, bothPorts: true, colour: "#d55e00", dashes: "7 4" },
];
const LOWEST_PERCENT = 90;
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [720, 380, 60, 690, 45, 325];

const xOf = (baud: number): number => Math.round(LEFT + ((RIGHT - LEFT) * Math.log(baud / 2400)) / Math.log(96));
const yOf = (percent: number): string => (TOP + ((BOTTOM - TOP) * (100 - percent)) / (100 - LOWEST_PERCENT)).toFixed(1);
const text = (x: number, y: number, anchor: string, words: string | number): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;

export async function writePlot(file: string): Promise<void> {
  const { uf2 } = await buildFirmware();
  const parts = [`<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`];
  parts.push(
    text(WIDTH / 2, 24, "middle", "Share of the line's ceiling: Modbus/TCP to RTU, four clients, emulated RP2040"),
  );
  for (let percent = LOWEST_PERCENT; percent <= 100; percent += 2) {
    parts.push(`<path d="M${LEFT} ${yOf(percent)}H${RIGHT}" stroke="#ddd"/>`);
    parts.push(text(LEFT - 8, Number(yOf(percent)) + 4, "end", `${percent}%`));
  }
  parts.push(...BAUDS.map((baud) => text(xOf(baud), BOTTOM + 20, "middle", baud)));
  parts.push(text(WIDTH / 2, HEIGHT - 12, "middle", "Baud rate"));
  SERIES.forEach(({ count, bothPorts, colour, dashes }, i) => {
    const percents = BAUDS.map((baud) => (100 * rtuRate(uf2, baud, count, bothPorts)) / ceilingOfRtu(baud, count));
    const name = `${count} registers, ${bothPorts ? "both ports" : "one port"}`;
    const pen = `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"`;
    const y = BOTTOM - 98 + 28 * i;
    console.log(`${name}: ${percents.map((percent) => percent.toFixed(1)).join(" ")}`);
    parts.push(`<polyline points="${BAUDS.map((baud, k) => `${xOf(baud)},${yOf(percents[k])}`).join(" ")}" ${pen}/>`);
    parts.push(`<path d="M${LEFT + 20} ${y}h36" ${pen}/>`, text(LEFT + 64, y + 4, "start", name));
  });
  const head = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" font-family="sans-serif" font-size="13">`;
  await writeFile(file, [head, ...parts, "</svg>\n"].join("\n"));
}
