import type { DeviceArray, Launch } from "../../backend/backend";
import { expr } from "../../expr";
import { declareControls } from "../../law/controls";
import type { System } from "../../law/system";
import { stored } from "../../law/vocabulary";
import { outputVolumes } from "../../mesh/output-points";
import { edgeCount, forEachEdge } from "../../mesh/topology";
import { methodOf } from "../../solve/methods";
import type { Row, SolverMemory } from "../../solve/solver";
import { basins, type EdgeList } from "./basins";
import { PSI } from "./carrier";
import type { Terminal } from "./contacts";
import type { Device } from "./device";
import { displacement } from "./law";

const RATES = declareControls("displacement", ["newRate", "oldRate"]);

/** The log of the density on an edge that a carrier cannot cross. */
const CLOSED = -1e4;

interface Edges extends EdgeList {
  readonly indices: Int32Array;
  /** The weights, in cm^(dimension - 2). */
  readonly weights: Float64Array;
}

function listEdges({ domain }: Device): Edges {
  const { topology } = domain.volumes;
  const scale = domain.length ** (topology.dimension - 2);
  const [indices, from, to, weights]: number[][] = [[], [], [], []];
  forEachEdge(domain.volumes, (edge, K, L, tau) => {
    if (tau === 0 || (topology.kind === "graph" && topology.neighbours[edge] !== L)) return;
    indices.push(edge);
    from.push(K);
    to.push(L);
    weights.push(tau * scale);
  });
  return {
    indices: Int32Array.from(indices),
    from: Int32Array.from(from),
    to: Int32Array.from(to),
    weights: Float64Array.from(weights),
  };
}

/**
 * Terminal currents by test functions (Wang): the equations are summed with a weight that is 1 on one contact and 0 on
 * the others. Here the weights are the basins of the contacts, so each carrier's flux is taken where that carrier is
 * scarcest and round-off is least. Whatever leaves one basin enters another, and the currents sum to zero.
 */
export class Currents {
  /** The last two time steps. */
  private readonly registers = { last: 0, beforeLast: 0 };
  private readonly past?: { readonly past: DeviceArray; readonly older: DeviceArray };
  private readonly edges: Edges;
  private readonly seeds: Int32Array;
  private readonly contacts: readonly Terminal[];
  private readonly onEdges: DeviceArray;
  private readonly onNodes: DeviceArray;
  private readonly probe: Launch;

  constructor(
    private readonly device: Device,
    private readonly system: System,
    terminals: readonly Terminal[],
  ) {
    const { backend, kernels, equations } = system;
    const { carriers, transports, domain } = device;
    this.edges = listEdges(device);
    this.contacts = terminals.filter(({ voltage }) => voltage);
    this.seeds = new Int32Array(kernels.nodes).fill(-1);
    this.contacts.forEach(({ nodes }, contact) => {
      for (const node of nodes) this.seeds[node] = contact;
    });
    const values = carriers.flatMap(({ field }, i) => [
      expr`if(${equations[field].open}, ${transports[i].logDensity}, ${CLOSED})`,
      expr`if(${equations[field].open}, ${transports[i].factor}, 0)`,
    ]);
    if (domain.context.plan.kind === "transient") {
      this.past = { past: system.vector(1), older: system.vector(1) };
      const [past, older] = [stored("past"), stored("older")];
      const rate = expr`${RATES.newRate} * (${PSI} - ${past}) + ${RATES.oldRate} * (${past} - ${older})`;
      values.push(expr`if(${equations[0].open}, ${displacement(device, rate)}, 0)`);
    }
    const count = edgeCount(domain.volumes.topology);
    this.onEdges = backend.array("real", values.length * count);
    this.onNodes = system.vector(carriers.length + 1);
    const edges = values.map((value, i) => ({ array: "flows", start: i * count, value }));
    const nodes = kernels.stack("amounts", [...carriers.map(({ logDensity }) => logDensity), device.netLoss()]);
    const arrays = { ...system.arrays, ...this.past, flows: this.onEdges, amounts: this.onNodes };
    const launches = [
      kernels.map({ name: "edge currents", edges }, arrays),
      kernels.map({ name: "carriers", nodes }, arrays),
    ];
    this.probe = () => {
      system.updateAuxiliary();
      for (const launch of launches) launch();
    };
  }

  /** Keeps psi before a time step, for the displacement current. */
  beforeStep(): void {
    if (!this.past) return;
    const { backend, state, kernels } = this.system;
    backend.copy(this.past.past, this.past.older);
    backend.copy(state, this.past.past, 0, 0, kernels.nodes);
  }

  afterStep(dt: number): void {
    Object.assign(this.registers, { last: dt, beforeLast: this.registers.last });
  }

  memory(): SolverMemory {
    const arrays: SolverMemory["arrays"] = this.past ? { pastPsi: this.past.past, olderPsi: this.past.older } : {};
    return { arrays, registers: { currents: this.registers } };
  }

  /** The current into each contact, and the number and least density of each carrier. */
  async read(): Promise<Row> {
    this.setRates();
    this.probe();
    const [flows, amounts] = await this.system.backend.read(this.onEdges, this.onNodes);
    const currents = this.sumCurrents(flows, amounts);
    const columns = this.contacts.map(({ name }, contact) => [`current_${name}`, currents[contact]]);
    return { ...Object.fromEntries(columns), ...this.census(amounts) };
  }

  /** The backward difference of the order of the time stepper. */
  private setRates(): void {
    const { plan } = this.device.domain.context;
    if (plan.kind !== "transient") return;
    const { last, beforeLast } = this.registers;
    const curved = methodOf(plan).order > 1 && beforeLast > 0 ? last / (last + beforeLast) : 0;
    this.system.kernels.controls.set(RATES, {
      newRate: last > 0 ? (1 + curved) / last : 0,
      oldRate: curved > 0 ? -curved / beforeLast : 0,
    });
  }

  private sumCurrents(flows: Float64Array, amounts: Float64Array): Float64Array {
    const { edges, seeds, past } = this;
    const { carriers, domain } = this.device;
    const { volumes, topology } = domain.volumes;
    const column = (i: number): Float64Array => {
      const start = i * edgeCount(topology);
      return edges.weights.map((_, edge) => flows[start + edges.indices[edge]]);
    };
    const logDensities = carriers.map((_, i) => column(2 * i));
    const basinsOf = (logs: readonly Float64Array[]): Int32Array => {
      const conductances = edges.weights.map(
        (weight, edge) => Math.log(Math.abs(weight)) + Math.max(logs[0][edge], logs[logs.length - 1][edge]),
      );
      return basins(edges, conductances, seeds);
    };
    // With one border for all, the stored charges drop out of the sum.
    const common = past && basinsOf(logDensities);
    const labels = logDensities.map((logs) => common ?? basinsOf([logs]));
    const currents = new Float64Array(this.contacts.length);
    const pass = (from: number, to: number, current: number): void => {
      if (from >= 0) currents[from] += current;
      if (to >= 0) currents[to] -= current;
    };
    const cross = (label: Int32Array, flux: (edge: number) => number): void => {
      edges.weights.forEach((weight, edge) => {
        const [from, to] = [label[edges.from[edge]], label[edges.to[edge]]];
        if (from !== to) pass(from, to, weight * flux(edge));
      });
    };
    carriers.forEach(({ charge }, i) => {
      const factors = column(2 * i + 1);
      cross(labels[i], (edge) => charge * domain.q * Math.exp(logDensities[i][edge]) * factors[edge]);
    });
    if (common) {
      const rates = column(2 * carriers.length);
      cross(common, (edge) => domain.eps0 * rates[edge]);
    } else if (carriers.length === 2) {
      const charge = domain.q * domain.length ** topology.dimension;
      volumes.forEach((volume, node) => {
        const [electrons, holes] = [labels[0][node], labels[1][node]];
        if (volume !== 0 && electrons !== holes)
          pass(holes, electrons, charge * volume * amounts[2 * topology.nodes + node]);
      });
    }
    return currents;
  }

  private census(amounts: Float64Array): Row {
    const { carriers, domain, medium } = this.device;
    const { outputNodes, topology } = domain.volumes;
    const volumes = outputVolumes(domain.volumes);
    const row: Row = {};
    carriers.forEach(({ symbol, support }, i) => {
      const shares = domain.sampler.atNodes(expr`${support} * ${medium.share}`, outputNodes);
      let [total, least] = [0, Infinity];
      outputNodes.forEach((node, place) => {
        if (shares[place] === 0) return;
        const density = Math.exp(amounts[i * topology.nodes + node]);
        total += shares[place] * volumes[place] * density;
        least = Math.min(least, density);
      });
      row[`mass_${symbol}`] = total * domain.length ** topology.dimension;
      row[`min_${symbol}`] = least === Infinity ? 0 : least;
    });
    return row;
  }
}
