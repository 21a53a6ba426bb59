import layoutSource from "../../../shaders/kinetic/layout.wgsl?raw";
import type { Backend, DeviceArray, Program } from "../../backend/backend";
import type { Collision } from "./collisions";
import type { Line } from "./line";

/** Places in `control`. */
export const CONTROL = { EXCEEDED: 0, HALTED: 1, TAKEN: 2, ABANDONED: 3 };

/** A bound that nothing finite in f32 passes by much. */
export const UNBOUNDED = 3e38;

const SCALARS = {
  ONE: 0,
  EPSILON: 1,
  NARROWEST: 2,
  STEP: 3,
  FIELD_BOUND: 4,
  DENSITY_BOUND: 5,
  RESCALE: 6,
  DIAGONAL: 7,
  INVERSE_COURANT: 8,
};
const VECTORS = ["VELOCITIES", "EQUILIBRIUM", "MAXWELLIAN", "INVERSE_WEIGHTS", "INFLOW", "RELAXATION"] as const;

type Setting = keyof typeof SCALARS | (typeof VECTORS)[number];

/** The arrays and constants of layout.wgsl. */
export class KineticDevice {
  readonly arrays: Readonly<Record<"state" | "settings" | "control" | "field" | "widths", DeviceArray>>;
  readonly density: DeviceArray;
  private readonly places: Readonly<Record<Setting, number>>;

  constructor(
    readonly backend: Backend,
    readonly line: Line,
    readonly count: number,
  ) {
    const first = Object.keys(SCALARS).length;
    const vectors = Object.fromEntries(VECTORS.map((name, index) => [name, first + index * (count + 2)]));
    this.places = { ...SCALARS, ...vectors } as Record<Setting, number>;
    this.arrays = {
      state: backend.array("real", (count + 2) * line.cells),
      settings: backend.array("real", this.places.RELAXATION + count * count),
      control: backend.array("i32", Object.keys(CONTROL).length),
      field: backend.array("real", line.cells + 1),
      widths: backend.array("real", line.widths),
    };
    this.density = this.arrays.state.view(0, line.cells);
    this.set({ ONE: 1, NARROWEST: line.narrowest });
  }

  program(name: string, source: string, own: Readonly<Record<string, number | boolean>> = {}): Program {
    const { cells, periodic } = this.line;
    const constants = { CELLS: cells, COUNT: this.count, PERIODIC: periodic, ...CONTROL, ...this.places, ...own };
    return this.backend.program({ name: `kinetic-${name}`, sources: [layoutSource, source], constants });
  }

  set(values: { readonly [Name in Setting]?: number | ArrayLike<number> }): void {
    for (const [name, value] of Object.entries(values)) {
      this.backend.write(
        this.arrays.settings,
        typeof value === "number" ? [value] : value,
        this.places[name as Setting],
      );
    }
  }

  setCollision({ epsilon, nodes, equilibrium, weights }: Collision): void {
    this.set({
      EPSILON: epsilon,
      VELOCITIES: nodes,
      EQUILIBRIUM: equilibrium,
      MAXWELLIAN: weights.map((weight, k) => equilibrium[k] / weight),
      INVERSE_WEIGHTS: weights.map((weight) => 1 / weight),
    });
  }

  /** Lets steps run until the field or the density passes its bound. */
  release(field = UNBOUNDED, density = UNBOUNDED): void {
    this.backend.clear(this.arrays.control);
    this.set({ FIELD_BOUND: Math.min(field, UNBOUNDED), DENSITY_BOUND: Math.min(density, UNBOUNDED) });
  }
}
