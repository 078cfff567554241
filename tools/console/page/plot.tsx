import type { VNode } from "preact";
import type { PortLoad } from "../../client/diagnostics/index.js";
import { Card } from "./parts.js";

export const PLOT_MILLIS = 60_000;

export interface Sample {
  readonly millis: number;
  /** Undefined after a gap, which the plot leaves open. */
  readonly loads?: readonly PortLoad[];
}

export interface Trace {
  readonly title: string;
  readonly tone: string;
  value(loads: readonly PortLoad[]): number;
}

interface PlotProps {
  title: string;
  unit: string;
  /** The top of the scale, unless a value is higher. */
  least: number;
  samples: readonly Sample[];
  traces: readonly Trace[];
}

export function Plot({ title, unit, least, samples, traces }: PlotProps): VNode {
  const now = samples[samples.length - 1];
  const values = samples.flatMap(({ loads }) => (loads ? traces.map((trace) => trace.value(loads)) : []));
  const top = Math.ceil(Math.max(least, ...values));
  const path = (trace: Trace): string =>
    samples
      .map(({ millis, loads }, i) => {
        const x = 100 - (100 * (now.millis - millis)) / PLOT_MILLIS;
        return loads ? `${samples[i - 1]?.loads ? "L" : "M"}${x} ${100 - (100 * trace.value(loads)) / top}` : "";
      })
      .join("");
  return (
    <Card title={title}>
      <div class="row spread">
        <small>
          {top} {unit}
        </small>
        <small>last minute</small>
      </div>
      <svg class="plot" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <path class="grid" d="M0 0h100M0 50h100M0 100h100" />
        {traces.map((trace) => <path class={trace.tone} d={path(trace)} />).reverse()}
      </svg>
      <p class="row">
        {traces.map((trace) => (
          <span class={`badge ${trace.tone}`}>
            {trace.title} {now.loads && `${trace.value(now.loads).toFixed(1)} ${unit}`}
          </span>
        ))}
      </p>
    </Card>
  );
}
