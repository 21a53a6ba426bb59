import type { DeviceArray, Launch } from "../backend/backend";
import { inOrder } from "../backend/plan";
import { expr, isZero, sum } from "../expr";
import type { DeviceReduction } from "./kernels";
import type { Measure } from "./law";
import type { System } from "./system";
import { VOLUME } from "./vocabulary";

/** Named numbers: a row of series.csv or curve.csv. */
export type Row = Record<string, number>;

/** The host adds this many parts of each sum in f64, which averages the rounding of f32 away. */
const HOST_TERMS = 64;

function densityMeasures({ equations }: System): Measure[] {
  const densities = equations.filter(({ field }) => field.isDensity);
  return [
    ...densities.map(({ field, unknown, live }): Measure => {
      return { name: `mass_${field.name}`, reduce: "sum", value: expr`if(${live}, ${VOLUME} * ${unknown}, 0)` };
    }),
    ...densities.map(({ field, unknown, live }): Measure => {
      return {
        name: `min_${field.name}`,
        reduce: "min",
        value: expr`if(${live} and ${VOLUME} != 0, ${unknown}, 1e38)`,
      };
    }),
  ];
}

/** What enters at a node with a given value is what that node would otherwise lose. */
function currentMeasures({ law, equations }: System): Measure[] {
  return law.boundaries.flatMap(({ name }, entry) =>
    (law.currents ?? []).map(({ suffix, weights }): Measure => {
      const inflows = equations.map(({ boundary, loss, index }) => {
        const { fixes, outflow } = boundary.entries[entry];
        return expr`${weights[index]} * (if(${fixes}, ${loss}, 0) - ${outflow})`;
      });
      return { name: `current_${name}${suffix}`, reduce: "sum", value: sum(inflows) };
    }),
  );
}

/** The columns of the series, in one readback. */
export class Measures {
  /** Leaves the measures of the present state in `arrays`. */
  readonly launch: Launch;
  readonly arrays: readonly DeviceArray[];
  private readonly groups: { readonly measures: readonly Measure[]; readonly reduction: DeviceReduction }[];

  constructor(private readonly system: System) {
    const lists = {
      nodes: [...densityMeasures(system), ...(system.law.measures ?? [])],
      boundary: currentMeasures(system),
    };
    this.groups = (["nodes", "boundary"] as const)
      .filter((over) => lists[over].length > 0)
      .map((over) => {
        const terms = lists[over].map(({ reduce, value }) =>
          reduce === "min"
            ? { reduce: "max" as const, value: isZero(value) ? value : expr`-${value}` }
            : { reduce, value },
        );
        const spec = { name: `measure ${over}`, over, terms };
        return { measures: lists[over], reduction: system.kernels.fold(spec, system.arrays, HOST_TERMS) };
      });
    this.arrays = this.groups.map(({ reduction }) => reduction.values);
    this.launch = inOrder(() => system.updateAuxiliary(), ...this.groups.map(({ reduction }) => reduction.launch));
  }

  /** `others` are read in the same readback. */
  async read(...others: DeviceArray[]): Promise<{ row: Row; others: Float64Array[] }> {
    this.launch();
    const values = await this.system.backend.read(...others, ...this.arrays);
    return { row: this.rowOf(values.slice(others.length)), others: values.slice(0, others.length) };
  }

  /** From `arrays` as they were read. */
  rowOf(values: readonly Float64Array[]): Row {
    const columns = this.groups.flatMap(({ measures, reduction }, group) => {
      const totals = reduction.totals(values[group]);
      return measures.map(({ name, reduce }, i) => [name, reduce === "min" ? 0 - totals[i] : totals[i]]);
    });
    return Object.fromEntries(columns);
  }
}
