import type { DeviceArray, Launch } from "../../backend/backend";
import { type Expr, ZERO } from "../../expr";
import type { Domain, Formula } from "../../law/domain";
import type { Kernels } from "../../law/kernels";
import type { Auxiliary } from "../../law/law";
import { stored } from "../../law/vocabulary";
import { DirectSum, FftConvolution } from "../../linalg/fft";
import type { ControlVolumes } from "../../mesh/mesh";
import { cellWidth } from "../../mesh/metric";
import { periodsOf } from "../../mesh/periodic";
import { Kernel } from "./kernel";
import { type Survey, survey } from "./survey";

const LARGEST_F32 = 3e38;
/** How many pairs of an irregular mesh the host checks, at most. */
const CHECKED_PAIRS = 2e6;

/** The widths of a node's cell. A Voronoi volume counts as a cube. */
function widthsOf({ topology, volumes }: ControlVolumes, node: number): number[] {
  if (topology.kind === "graph") return Array(3).fill(Math.abs(volumes[node]) ** (1 / topology.dimension));
  return [0, 1, 2].map((axis) => cellWidth(topology, axis, node));
}

/**
 * W * rho as a law's auxiliary array, by FFT on a uniform grid and by a direct sum elsewhere.
 * With `withGradient`, grad W * rho follows it, with no node acting on itself.
 */
export class Interaction implements Auxiliary {
  readonly count: number;
  readonly linear = true;
  readonly midpoint = true;
  /** Node formulas. */
  readonly value: Expr = stored("auxiliary");
  readonly gradient: readonly Expr[];
  readonly isDirect: boolean;
  /** A typical cell's widths. */
  readonly spacing: readonly number[];
  repulsion: Survey["repulsion"] = { total: 0, peak: 0 };
  private readonly kernel: Kernel;
  private readonly formulas: readonly Expr[];
  private readonly sum: FftConvolution | DirectSum;
  private readonly largest: number;
  private version?: string;
  private hasWarned = false;

  constructor(
    private readonly domain: Domain,
    text: Formula,
    withGradient = false,
  ) {
    const { volumes, context } = domain;
    const { topology, mesh, outputNodes } = volumes;
    this.kernel = new Kernel(text, topology.dimension, context.parameters);
    this.formulas = [this.kernel.formula, ...(withGradient ? this.kernel.gradient : [])];
    this.count = this.formulas.length;
    this.gradient = this.kernel.gradient.map((_, axis) => (withGradient ? stored("auxiliary", 1 + axis) : ZERO));
    this.largest = context.backend.kind === "gpu" ? LARGEST_F32 : Number.MAX_VALUE;
    const uniform = topology.kind === "lattice" && mesh.kind === "grid" && mesh.axes.every((axis) => axis.uniform);
    this.isDirect = !uniform;
    const bySize = uniform ? outputNodes : outputNodes.toSorted((a, b) => volumes.volumes[a] - volumes.volumes[b]);
    this.spacing = widthsOf(volumes, bySize[bySize.length >> 1]);
    this.sum = uniform
      ? new FftConvolution(context.backend, topology, this.count)
      : new DirectSum(context.backend, volumes, this.formulas);
    this.parametersChanged();
  }

  bind(_kernels: Kernels, input: DeviceArray, output: DeviceArray): Launch {
    return this.sum.bind(input, output);
  }

  parametersChanged(): void {
    const { kernel, sum, domain } = this;
    if (kernel.version === this.version) return;
    // After a refusal, the old parameters must be uploaded again.
    this.version = undefined;
    if (sum instanceof FftConvolution) this.sampleStencils(sum);
    else {
      this.checkPairs();
      sum.update(domain.context.parameters, this.ownValues());
    }
    const { repulsion, uneven } = survey(kernel, this.spacing, this.extent());
    this.repulsion = repulsion;
    if (uneven && !this.hasWarned) {
      this.hasWarned = true;
      domain.context.warn(`The interaction is not even: it is ${uneven}. The energy need not fall.`);
    }
    this.version = kernel.version;
  }

  private sampleStencils(convolution: FftConvolution): void {
    const [dx, dy, dz] = this.spacing;
    const volume = dx * dy * dz;
    this.formulas.forEach((formula, index) => {
      const at = this.kernel.checked(formula, this.largest);
      const own = index === 0 ? this.kernel.ownValue()(this.spacing) : 0;
      convolution.setStencil(index, (i, j, k) => volume * ((i | j | k) === 0 ? own : at(i * dx, j * dy, k * dz)));
    });
  }

  /** Cells whose widths agree to three digits share one quadrature. */
  private ownValues(): Float64Array {
    const { volumes } = this.domain;
    const ownValue = this.kernel.ownValue();
    const known = new Map<string, number>();
    return volumes.volumes.map((volume, node) => {
      if (volume === 0) return 0;
      const widths = widthsOf(volumes, node).map((width) => Number(width.toPrecision(3)));
      const value = known.get(String(widths)) ?? ownValue(widths);
      known.set(String(widths), value);
      return value;
    });
  }

  /** All pairs of a small mesh. Of a large one, those with an outermost node or one of an even spread. */
  private checkPairs(): void {
    const { positions, outputNodes } = this.domain.volumes;
    const stride = Math.ceil(outputNodes.length ** 2 / CHECKED_PAIRS);
    const outermost = positions.flatMap((axis) =>
      [-1, 1].map((sign) => outputNodes.reduce((best, node) => (sign * axis[node] > sign * axis[best] ? node : best))),
    );
    const targets = [...outermost, ...outputNodes.filter((_, i) => i % stride === 0)];
    const periods = periodsOf(this.domain.volumes.mesh);
    const offset = (axis: number, K: number, J: number): number => {
      const plain = positions[axis][K] - positions[axis][J];
      return Math.abs(plain) > periods[axis] / 2 ? plain - Math.sign(plain) * periods[axis] : plain;
    };
    for (const formula of this.formulas) {
      const at = this.kernel.checked(formula, this.largest);
      for (const K of targets) {
        for (const J of outputNodes) if (J !== K) at(offset(0, K, J), offset(1, K, J), offset(2, K, J));
      }
    }
  }

  /** The largest offset along each axis. */
  private extent(): number[] {
    const { volumes } = this.domain;
    const { topology, positions } = volumes;
    return periodsOf(volumes.mesh).map((period, axis) => {
      if (period > 0) return period / 2;
      if (topology.kind === "lattice") {
        const { centres, first, cells } = topology.axes[axis];
        return centres[first + cells - 1] - centres[first];
      }
      const places = positions[axis];
      return places.reduce((a, b) => Math.max(a, b)) - places.reduce((a, b) => Math.min(a, b));
    });
  }
}
