/** The Poisson-Boltzmann equation, on the host in f64. Its solution is the minimum of a convex energy. */

/** A species in equilibrium: its electrochemical potential is given by a contact, or follows from its mass. */
export type Carrier = { readonly charge: number; readonly temperature: number } & (
  | { readonly level: number }
  | { readonly mass: number }
);

export interface BoltzmannProblem {
  /** The edges from the lower node to the higher, sorted by the lower, with permittivity times tau. */
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly weights: Float64Array;
  readonly volumes: Float64Array;
  /** 1 where psi is unknown. */
  readonly free: Uint8Array;
  /** Whether psi is given nowhere. */
  readonly floats: boolean;
  /** The fixed charge of each node. */
  readonly fixedCharge: Float64Array;
  readonly carriers: readonly Carrier[];
}

const MOST_ITERATIONS = 100;
/** Of the residual, in one linear solve. */
const REDUCTION = 1e-2;
/** A correction below this many thermal voltages needs no line search. */
const SMALL = 0.1;
/** Below this, a correction that does not shrink is round-off. */
const NOISE = 1e-7;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

function addMultiple(target: Float64Array, factor: number, of: Float64Array): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * of[i];
  return target;
}

function addLaplacian({ from, to, weights }: BoltzmannProblem, v: Float64Array, result: Float64Array): Float64Array {
  for (let edge = 0; edge < from.length; edge++) {
    const flow = weights[edge] * (v[from[edge]] - v[to[edge]]);
    result[from[edge]] += flow;
    result[to[edge]] -= flow;
  }
  return result;
}

/** The amount of a carrier in each node, and the offset in log c = offset - charge psi / temperature. */
export function distribute(
  { volumes }: BoltzmannProblem,
  carrier: Carrier,
  psi: Float64Array,
): { amounts: Float64Array; offset: number } {
  const slope = -carrier.charge / carrier.temperature;
  let shift = "level" in carrier ? carrier.level / carrier.temperature : Infinity;
  if ("mass" in carrier)
    for (let i = 0; i < psi.length; i++) if (volumes[i] !== 0) shift = Math.min(shift, -slope * psi[i]);
  const amounts = new Float64Array(psi.length);
  for (let i = 0; i < psi.length; i++) if (volumes[i] !== 0) amounts[i] = volumes[i] * Math.exp(shift + slope * psi[i]);
  if ("level" in carrier) return { amounts, offset: shift };
  const factor = carrier.mass / amounts.reduce((a, b) => a + b);
  return { amounts: amounts.map((amount) => factor * amount), offset: shift + Math.log(factor) };
}

function energy(problem: BoltzmannProblem, psi: Float64Array): number {
  let total = dot(psi, addLaplacian(problem, psi, new Float64Array(psi.length))) / 2 - dot(psi, problem.fixedCharge);
  for (const carrier of problem.carriers) {
    const { amounts, offset } = distribute(problem, carrier, psi);
    total += carrier.temperature * ("mass" in carrier ? -carrier.mass * offset : amounts.reduce((a, b) => a + b));
  }
  return total;
}

/** The incomplete Cholesky factors of the Laplacian plus `shift`, as a solve. They are exact on a line. */
function preconditioner(
  { from, to, weights, free }: BoltzmannProblem,
  shift: Float64Array,
): (r: Float64Array, z: Float64Array) => void {
  const diagonal = shift.slice();
  weights.forEach((weight, edge) => {
    diagonal[from[edge]] += weight;
    diagonal[to[edge]] += weight;
  });
  const pivots = diagonal.slice();
  const inverse = (i: number): number =>
    free[i] ? 1 / (pivots[i] > 1e-12 * diagonal[i] ? pivots[i] : diagonal[i]) : 0;
  weights.forEach((weight, edge) => {
    pivots[to[edge]] -= weight * weight * inverse(from[edge]);
  });
  const inverses = pivots.map((_, i) => inverse(i));
  const factors = weights.map((weight, edge) => weight * inverses[from[edge]]);
  return (r, z) => {
    z.set(r);
    for (let edge = 0; edge < from.length; edge++) z[to[edge]] += factors[edge] * z[from[edge]];
    for (let i = 0; i < z.length; i++) z[i] *= inverses[i];
    for (let edge = from.length - 1; edge >= 0; edge--) z[from[edge]] += factors[edge] * z[to[edge]];
  };
}

/** Newton's correction, by conjugate gradients. A given mass adds a term of rank one to the matrix. */
function correction(problem: BoltzmannProblem, psi: Float64Array): Float64Array {
  const { carriers, volumes, floats } = problem;
  const [shift, x, z, p, q] = Array.from({ length: 5 }, () => new Float64Array(psi.length));
  const r = addMultiple(problem.fixedCharge.slice(), -1, addLaplacian(problem, psi, q));
  const ranks = carriers.flatMap((carrier) => {
    const { amounts } = distribute(problem, carrier, psi);
    const stiffness = carrier.charge ** 2 / carrier.temperature;
    addMultiple(r, carrier.charge, amounts);
    addMultiple(shift, stiffness, amounts);
    return "mass" in carrier ? [{ amounts, factor: stiffness / carrier.mass }] : [];
  });
  const precondition = preconditioner(problem, shift);
  const volume = volumes.reduce((a, b) => a + b);
  let [first, last] = [0, Infinity];
  for (let iteration = 0; iteration < psi.length; iteration++) {
    if (floats) addMultiple(r, -r.reduce((a, b) => a + b) / volume, volumes);
    precondition(r, z);
    const size = dot(r, z);
    first ||= size;
    if (!(size > REDUCTION ** 2 * first)) break;
    for (let i = 0; i < p.length; i++) {
      p[i] = z[i] + (size / last) * p[i];
      q[i] = shift[i] * p[i];
    }
    addLaplacian(problem, p, q);
    for (const { amounts, factor } of ranks) addMultiple(q, -factor * dot(amounts, p), amounts);
    const length = size / dot(p, q);
    addMultiple(x, length, p);
    addMultiple(r, -length, q);
    last = size;
  }
  const mean = floats ? dot(x, volumes) / volume : 0;
  return x.map((value, i) => (problem.free[i] ? value - mean : 0));
}

/** Moves `psi` to the solution, to `tolerance` thermal voltages. The result is false if it finds none. */
export function solveBoltzmann(problem: BoltzmannProblem, psi: Float64Array, tolerance: number): boolean {
  const steepest = Math.max(...problem.carriers.map(({ charge, temperature }) => Math.abs(charge) / temperature)) || 1;
  for (let [iteration, last] = [0, Infinity]; iteration < MOST_ITERATIONS; iteration++) {
    const step = correction(problem, psi);
    const size = steepest * step.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (!Number.isFinite(size)) return false;
    let length = 1;
    if (size > SMALL) {
      // Down an exponential wall a step is far too short, and up one far too long.
      const at = (share: number): number => energy(problem, addMultiple(psi.slice(), share, step));
      while (length * size > SMALL && !(at(length) <= at(length / 2))) length /= 2;
      while (length >= 1 && at(2 * length) < at(length)) length *= 2;
    }
    addMultiple(psi, length, step);
    if (size < tolerance || (size < NOISE && size > last / 2)) return true;
    last = size;
  }
  return false;
}
