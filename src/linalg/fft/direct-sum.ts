import directSource from "../../../shaders/fft/direct-sum.wgsl?raw";
import type { Backend, DeviceArray, Launch, Program } from "../../backend/backend";
import { type Expr, emitWgsl, variablesOf } from "../../expr";
import type { ControlVolumes } from "../../mesh/mesh";
import { periodsOf } from "../../mesh/periodic";

/** Sources a dispatch. Double-single functions loop too, and llvmpipe ends a thread after 65,535 rounds. */
const LONGEST_TILE = 256;
/** Pairs a dispatch, which keeps it far below a GPU's watchdog. */
const MOST_PAIRS = 2 ** 26;
const OFFSET = ["x", "y", "z"];

function pairCode(kernels: readonly Expr[], parameters: readonly string[]): string {
  const resolve = (name: string): string =>
    OFFSET.includes(name) ? name : `numbers[${OFFSET.length + parameters.indexOf(name)}]`;
  const { statements, results } = emitWgsl(kernels, resolve);
  const each = (line: (i: number) => string): string => kernels.map((_, i) => line(i)).join("\n");
  return `${each((i) => `var<private> total${i}: real;`)}
fn begin_sums() { ${each((i) => `total${i} = real(0);`)} }
fn add_pair(x: real, y: real, z: real, mass: real) {
${statements}
${each((i) => `total${i} += mass * ${results[i]};`)}
}
fn finish_sums(node: i32) { ${each((i) => `store(${i} * NODES + node, node, total${i});`)} }`;
}

/** The sum over J of |J| kernel(x_K - x_J) input_J on any mesh, in tiles. Time is quadratic in the nodes, memory linear. */
export class DirectSum {
  private readonly nodes: number;
  private readonly parameters: string[];
  private readonly arrays: { points: DeviceArray; numbers: DeviceArray; own: DeviceArray };
  private readonly program: Program;

  /** The kernels are formulas in x, y, z and any parameters. They are never evaluated for J = K. */
  constructor(
    private readonly backend: Backend,
    private readonly volumes: ControlVolumes,
    kernels: readonly Expr[],
  ) {
    const { nodes, dimension } = volumes.topology;
    this.nodes = nodes;
    const names = new Set(kernels.flatMap((kernel) => [...variablesOf(kernel)]));
    this.parameters = [...names].filter((name) => !OFFSET.includes(name));
    // Measured from a node, so that a mesh far from the origin keeps its digits in f32.
    const coordinates = volumes.positions.slice(0, dimension).map((axis) => axis.map((x) => x - axis[nodes >> 1]));
    const columns = [...coordinates, volumes.volumes];
    const points = Float64Array.from(
      { length: columns.length * nodes },
      (_, i) => columns[i % columns.length][Math.floor(i / columns.length)],
    );
    this.arrays = {
      points: backend.array("real", points),
      numbers: backend.array("real", OFFSET.length + this.parameters.length),
      own: backend.array("real", kernels.length * nodes),
    };
    const [PERIODIC_X, PERIODIC_Y, PERIODIC_Z] = periodsOf(volumes.mesh).map((period) => period > 0);
    this.program = backend.program({
      name: "direct sum",
      sources: [directSource, pairCode(kernels, this.parameters)],
      constants: { NODES: nodes, DIMENSION: dimension, PERIODIC_X, PERIODIC_Y, PERIODIC_Z },
    });
  }

  /** `own` is the first kernel's value for J = K, by node. The others count it as 0. */
  update(parameters: Readonly<Record<string, number>>, own: Float64Array): void {
    const { backend, arrays, volumes } = this;
    backend.write(arrays.numbers, [...periodsOf(volumes.mesh), ...this.parameters.map((name) => parameters[name])]);
    backend.write(
      arrays.own,
      own.map((value, node) => value * volumes.volumes[node]),
    );
  }

  /** `input` has a value a node, and `output` one for each kernel, kernel after kernel. */
  bind(input: DeviceArray, output: DeviceArray): Launch {
    const { nodes } = this;
    const tile = Math.max(16, Math.min(LONGEST_TILE, Math.floor(MOST_PAIRS / nodes)));
    const launches = Array.from({ length: Math.ceil(nodes / tile) }, (_, i) => {
      const range = { first: i * tile, end: Math.min(nodes, (i + 1) * tile) };
      return this.program.bind("add_tile", { ...this.arrays, input, output, ...range }, nodes);
    });
    return () => {
      for (const launch of launches) launch();
    };
  }
}
