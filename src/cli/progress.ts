import { SingleBar } from "cli-progress";
import { meshSize } from "../mesh/extent";
import { moment } from "../node/figures";
import type { Observer, Simulation } from "../run/simulation";

const LOG_SECONDS = 10;

export function describeRun(model: string, { mesh, backend }: Simulation): string {
  const size = `${meshSize(mesh).toLocaleString("en-US")} ${mesh.kind === "grid" ? "cells" : "nodes"}`;
  const adapter = `${backend.adapter} (WebGPU${backend.software ? ", software" : ""})`;
  return `${model}, ${size} in ${mesh.dimension}D, ${backend.precision} on ${backend.kind === "cpu" ? "the CPU" : adapter}`;
}

function status(simulation: Simulation): string {
  return simulation.kind === "transient" ? `${moment(simulation)}, ${simulation.steps} steps` : moment(simulation);
}

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A bar on a terminal, and a line now and then in a log. */
export class ProgressBar implements Observer {
  private readonly bar = new SingleBar({
    format: "{bar} {percentage}%  {status}",
    barCompleteChar: "█",
    barIncompleteChar: "░",
    barsize: 30,
    linewrap: true,
    noTTYOutput: true,
    notTTYSchedule: 1000 * LOG_SECONDS,
    gracefulExit: false,
  });
  private from = { time: 0, progress: 0 };

  start(simulation: Simulation): void {
    this.stop();
    this.from = { time: performance.now(), progress: simulation.progress };
    this.bar.start(1, simulation.progress, { status: status(simulation) });
  }

  onProgress(simulation: Simulation): void {
    const { progress, kind, finished } = simulation;
    const seconds = (performance.now() - this.from.time) / 1000;
    const left = (seconds * (1 - progress)) / (progress - this.from.progress);
    const knowsEnd = kind !== "path" && !finished && seconds > 2 && Number.isFinite(left);
    this.bar.update(progress, { status: status(simulation) + (knowsEnd ? `, ${duration(left)} left` : "") });
  }

  stop(): void {
    this.bar.stop();
  }
}
