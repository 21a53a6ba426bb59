#!/usr/bin/env node
// Declares the commands. Each loads its code when it is called, which keeps the start quick.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { description, version } from "../../package.json";
import { reportError } from "./terminal";

function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

function list(value: string): string[] {
  return value === "none" ? [] : value.split(",").map((item) => item.trim().toLowerCase());
}

function numberFrom(least: number, most: number = Infinity, whole: boolean = false): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
    const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a ${whole ? "whole " : ""}number ${range}.`);
  };
}

function folder(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("Give the name of a folder.");
  return text;
}

const program = new Command("edgeflux")
  .description(`${description}.`)
  .version(version)
  .exitOverride()
  .showHelpAfterError("Add --help to see the usage.")
  .addHelpText(
    "after",
    `
To begin:
  edgeflux init pn-junction
  edgeflux run pn-junction.yaml

Exit status: 0 done, 1 the run failed or was stopped, 2 bad input.`,
  );

function caseCommand(name: string, summary: string, suffix: string): Command {
  const precision = new Option("--precision <kind>", "f32 and df64 run through WebGPU, f64 on the CPU");
  return program
    .command(name)
    .description(summary)
    .argument("<case>", "a case file in YAML or JSON")
    .option("-o, --out <dir>", `the folder for the results (default: out/CASE${suffix})`, folder)
    .option("-s, --set <path=value>", "replace a value of the case, or remove it with null; may be repeated", collect)
    .addOption(precision.choices(["auto", "f32", "df64", "f64"]).default("auto"))
    .option("--adapter <name>", "hardware, hardware:N, llvmpipe, swiftshader or part of a name; see doctor")
    .option("--overwrite", "replace earlier results in the folder")
    .option("-q, --quiet", "print only warnings, errors and results");
}

function withRunOutput(command: Command): Command {
  const format = new Option("--format <list>", "any of vtu, png and csv, or none");
  return command
    .addOption(format.argParser(list).default(["vtu", "png"], "vtu,png"))
    .option("--checkpoint-every <seconds>", "the time between checkpoints", numberFrom(0), 300);
}

withRunOutput(caseCommand("run", "run a case and write its results", ""))
  .option("--resume", "go on from the checkpoint in the folder")
  .option("--profile", "measure the time of each kernel, which slows the run")
  .option("--json", "print the summary on standard output")
  .addHelpText(
    "after",
    `
Examples:
  edgeflux run diode.yaml
  edgeflux run diode.yaml --set parameters.V=0.3 --set 'mesh.cells=[400]' --format csv
  edgeflux run diode.yaml --resume --set time.end=20

Ctrl-C stops the run with a checkpoint.`,
  )
  .action(async (path, flags) => (await import("./run")).run(path, flags));

caseCommand("converge", "refine a case in space or time, and measure its order of convergence", "-converge")
  .addOption(new Option("--in <what>", "what to refine").choices(["space", "time"]).default("space"))
  .option("--levels <count>", "the number of runs, each twice as fine as the last", numberFrom(2, 16, true), 4)
  .option("--exact <[field=]expression>", "the exact solution; may be repeated (default: the finest run)", collect)
  .option("--norm <list>", "any of l1, l2, max, w1, w2 (Wasserstein, 1D) and h-1 (default: l1,l2,max)", list)
  .option(
    "--step-power <q>",
    "in space, shrink the time step as h^q (default: 2, or 1 for methods of second order)",
    numberFrom(0, 8),
  )
  .option("--json", "print the table as JSON")
  .addHelpText(
    "after",
    `
Examples:
  edgeflux converge heat.yaml --exact 'exp(-t) * sin(x)' --precision f64
  edgeflux converge pn-junction.yaml --in time --levels 5`,
  )
  .action(async (path, flags) => (await import("./converge")).converge(path, flags));

withRunOutput(caseCommand("sweep", "run a grid of variants of a case, and gather a table and a plot", "-sweep"))
  .requiredOption(
    "--vary <path=values>",
    "a list a,b,c, or FROM:TO:COUNT, or FROM:TO:COUNT:log; may be repeated",
    collect,
  )
  .option("--plot <column>", "the column of the table to plot")
  .option("-j, --jobs <count>", "the number of variants that this process runs at once", numberFrom(1, 1024, true), 1)
  .option("--json", "print the table as JSON")
  .addHelpText(
    "after",
    `
Examples:
  edgeflux sweep diode.yaml --vary parameters.V=0:0.5:6 --vary 'mesh.cells=[100],[200]'
  mpirun -n 4 edgeflux sweep diode.yaml --vary parameters.V=0:0.5:24

Under mpirun, srun or a Slurm array, each process takes its share. A rerun does only what is missing.`,
  )
  .action(async (path, flags) => (await import("./sweep")).sweep(path, flags));

program
  .command("view")
  .description("serve the web app, which runs a case live in the browser")
  .argument("[case]", "a case file (default: the gallery)")
  .option("--port <number>", "the port on this machine", numberFrom(0, 65535, true))
  .action(async (path, { port }) => (await import("./view")).runView(path, port));

program
  .command("init")
  .description("write a commented case from the gallery, or list the gallery")
  .argument("[name]", "a case of the gallery")
  .argument("[file]", "where to write it (default: NAME.yaml)")
  .action(async (name, file) => (await import("./init")).init(name, file));

program
  .command("schema")
  .description("print the JSON Schema of case files, for editors")
  .action(async () => console.log((await import("../run/json-schema")).caseJsonSchema()));

program
  .command("doctor")
  .description("list the WebGPU adapters of this machine")
  .option("--json", "print the list as JSON")
  .action(async (flags) => (await import("./doctor")).doctor(flags));

// A reader that has gone, such as head, is no reason to lose a run.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
process.on("uncaughtException", (error) => process.exit(reportError(error)));

program.parseAsync().catch((error: unknown) => {
  process.exitCode = error instanceof CommanderError ? error.exitCode && 2 : reportError(error);
});
