import fieldSource from "../../../shaders/kinetic/field.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import { uploadTopology } from "../../backend/device-topology";
import { createScalarSolver, type ScalarSolver } from "../../linalg/scalar";
import type { Topology } from "../../mesh/mesh";
import type { KineticDevice } from "./device";
import type { Coupling, FieldModel } from "./field-model";
import { rounded } from "./inputs";
import { total } from "./velocities";

const EQUATION = { GAIN: 0, DECAY: 1, SLOPE_FACTOR: 2, END_VALUES: 3, SOURCE: 5 };
/** Each f32 solve gains about six digits, so a step in df64 takes two. */
const REFINEMENTS = 3;
const NEUTRAL = 1e-4;

/** A field that follows the density or the time, and keeps the array `field` in step with the state. */
export class MovingField {
  readonly potential: DeviceArray;
  private readonly equation: DeviceArray;
  private readonly given: DeviceArray;
  private readonly links: Float64Array;
  private readonly poisson?: ScalarSolver;
  private readonly solve: Launch[] = [];
  private readonly setField: Launch;

  constructor(
    private readonly device: KineticDevice,
    private readonly model: FieldModel,
    topology: Topology,
  ) {
    const { backend, line } = device;
    const { cells, gaps, periodic } = line;
    const { coupling } = model;
    const isFree = (face: number): boolean =>
      !periodic && ((face === 0 && !coupling?.endValues[0]) || (face === cells && !coupling?.endValues[1]));
    this.links = gaps.map((gap, face) => (isFree(face) ? 0 : 1 / gap));
    this.potential = backend.array("real", cells);
    this.equation = backend.array("real", EQUATION.SOURCE + cells);
    this.given = backend.array("real", cells + 1);
    const walls = { LEFT_WALL: line.isWall(0), RIGHT_WALL: line.isWall(cells) };
    const program = device.program("field", fieldSource, { ...EQUATION, ...walls, COUPLED: Boolean(coupling) });
    const { potential, equation, given } = this;
    const arrays = { ...device.arrays, potential, equation, given, links: backend.array("real", this.links) };
    this.setField = program.bind("set_field", arrays, cells + 1);
    if (!coupling) return;
    const poisson = createScalarSolver(backend, uploadTopology(backend, topology), {
      symmetric: true,
      singular: coupling.singular,
    });
    this.poisson = poisson;
    const round = [
      program.bind("residual", { ...arrays, rhs: poisson.rhs }, cells),
      poisson.queue,
      program.bind("correct", { ...arrays, solution: poisson.solution }, cells),
    ];
    this.solve = backend.precision === "df64" ? [...round, ...round] : round;
  }

  /** Fits the Poisson matrix to the parameters. */
  async assemble(): Promise<void> {
    const { poisson, links } = this;
    const { backend, line } = this.device;
    if (!poisson || !this.model.coupling) return;
    const { decay } = this.model.coupling.coefficients();
    const shift = line.widths.map((width) => decay * width);
    const weights = links.slice(1);
    if (!line.periodic) {
      shift[0] += links[0];
      shift[line.cells - 1] += links[line.cells];
    }
    if (!line.periodic || line.cells === 1) weights[line.cells - 1] = 0;
    backend.write(poisson.shift, shift);
    backend.write(poisson.weights, weights);
    await poisson.analyse();
    poisson.refresh();
  }

  /** Uploads what the case gives at time t. `mass` sets the background of a plasma that must be neutral. */
  writeData(t: number, mass: number): void {
    const { backend } = this.device;
    const { given, coupling } = this.model;
    if (given) backend.write(this.given, given.at(t));
    if (!coupling) return;
    const { gain, decay, slopeFactor, sourceFactor } = coupling.coefficients();
    const background = coupling.singular ? this.netSource(coupling, t, mass) / this.device.line.length : 0;
    const source = coupling.source?.at(t) ?? new Float64Array(this.device.line.cells);
    backend.write(this.equation, [gain, decay, slopeFactor, ...coupling.endValues.map((value) => value?.at(t) ?? 0)]);
    backend.write(
      this.equation,
      source.map((value) => sourceFactor * value - background),
      EQUATION.SOURCE,
    );
  }

  /** A note for the user if the doping leaves a net charge that no end can take up. */
  imbalance(t: number, mass: number): string | undefined {
    const { coupling } = this.model;
    if (!coupling?.singular || !coupling.source) return undefined;
    const { gain, sourceFactor } = coupling.coefficients();
    const net = this.netSource(coupling, t, mass);
    if (Math.abs(net) <= NEUTRAL * Math.abs(gain * mass)) return undefined;
    return `The net charge is ${rounded(net / sourceFactor)} and no end sets psi, so a uniform background cancels it.`;
  }

  /** Follows one step, with no readback. */
  follow(): void {
    for (const launch of this.solve) launch();
    this.setField();
  }

  /** Follows a change of any size. */
  settle(): void {
    this.device.backend.clear(this.potential);
    for (let round = 0; round < REFINEMENTS; round++) this.follow();
  }

  private netSource({ source, coefficients }: Coupling, t: number, mass: number): number {
    const { gain, sourceFactor } = coefficients();
    const { widths } = this.device.line;
    return gain * mass + sourceFactor * total(source?.at(t).map((value, cell) => value * widths[cell]) ?? []);
  }
}
