import type { DeviceArray, Launch } from "../backend/backend";
import { type Expr, expr, isZero, ONE, sum, ZERO } from "../expr";
import { createBlockSolver } from "../linalg/block";
import type { BlockSolver, ExtraOperator } from "../linalg/solvers";
import { entryCount } from "../mesh/topology";
import { isConserved, keptStorage } from "./conservation";
import { declareControls } from "./controls";
import type { Store } from "./kernel-spec";
import type { Auxiliary } from "./law";
import { linearize } from "./linearization";
import { type Equation, type System, slope } from "./system";
import { atK, atL, dependsOn, edgeSum, OLD, STEPPING, stored, VOLUME } from "./vocabulary";

/** The auxiliary arrays are taken at newShare * state + (1 - newShare) * the state before the step. */
export const AUXILIARY = declareControls("auxiliary", ["newShare"]);

/** Whether another field acts on a source or an outflow with no slope, as in if(v > 1, a, b). One solve would lag it. */
function isSwitchedBy({ source, boundary, index }: Equation, other: Equation): boolean {
  const isSwitched = (e: Expr): boolean => dependsOn(e, other.unknown) && isZero(slope(e, other.unknown));
  return other.index !== index && [source, boundary.outflow].some(isSwitched);
}

/** `history` is bound only where a step is taken. */
export interface JacobianOptions {
  readonly history?: DeviceArray;
  /** Solvers of the same size may be shared, to save memory. */
  readonly solver?: BlockSolver;
  /** Whether Newton's method should see the derivative of linear auxiliary arrays. */
  readonly throughAuxiliary?: boolean;
}

/**
 * The Newton system of some equations, with the other fields frozen and the boundary conditions put in:
 * (weight M + J) correction = -(weight |K| (storage - history) + F), in the terms of `Linearization`.
 * With no history, or with weight 0, the matrix is the law's Jacobian J and the right side minus its residual F.
 */
export class Jacobian {
  readonly solver: BlockSolver;
  /** Whether one exact solve is enough. */
  readonly linear: boolean;
  readonly extra?: ExtraOperator;
  readonly history?: DeviceArray;
  private readonly launches: Launch[];
  private readonly blockSize: number;

  constructor(
    private readonly system: System,
    readonly equations: readonly Equation[],
    { history, solver, throughAuxiliary = true }: JacobianOptions = {},
  ) {
    const { backend, kernels, law } = system;
    this.solver = solver ?? createBlockSolver(backend, kernels.topology, equations.length);
    this.history = history;
    this.blockSize = kernels.nodes + entryCount(kernels.topology.host);
    const { matrix, rhs, rows } = this.solver;
    const arrays = { ...system.arrays, matrix, rhs: rows, ...(history && { history }) };
    const interior = this.interior(history !== undefined);
    const boundary = this.boundary();
    this.launches = [
      kernels.map({ name: "jacobian", ...interior }, arrays),
      ...(law.multipoint ? [law.multipoint(kernels, { state: system.state, matrix, rhs })] : []),
      kernels.map({ name: "jacobian boundary", over: "boundary", ...boundary }, arrays),
    ];
    // A shared matrix holds another system's entries where this one has none.
    if (interior.entries.length === 0 && equations.length === 1) this.launches.unshift(() => backend.clear(matrix));
    const derivatives = [...interior.nodes, ...interior.entries, ...boundary.nodes].filter(
      ({ array }) => array === "matrix",
    );
    const coupled = throughAuxiliary && law.auxiliary !== undefined && !law.auxiliary.stateless;
    this.linear =
      !coupled &&
      !equations.some((equation) => equations.some((other) => isSwitchedBy(equation, other))) &&
      !law.multipoint &&
      !derivatives.some(({ value }) => equations.some(({ unknown }) => dependsOn(value, unknown)));
    if (coupled && law.auxiliary?.linear && equations.length === law.fields.length) this.extra = this.auxiliaryPart();
  }

  /** Fills the matrix, and the right side with minus the residual. */
  assemble(): void {
    for (const launch of this.launches) launch();
  }

  /**
   * Prepares a launch that fills `mass` with the mass matrix M of the present state. Its element for equation f and
   * field g at node K is at (f * fields + g) * nodes + K. Rows of fixed and unused unknowns are 0.
   */
  bindMass(mass: DeviceArray): Launch {
    const { system, equations } = this;
    const values = equations.flatMap((equation) => {
      const law = linearize(system, equation);
      const free = expr`${this.solved(equation)} and not ${system.layout.fixedMask(equation.index)}`;
      return equations.map(({ unknown }) => expr`if(${free}, ${law.mass(unknown)}, 0)`);
    });
    const nodes = system.kernels.stack("mass", values);
    return system.kernels.map({ name: "mass matrix", nodes }, { ...system.arrays, mass });
  }

  /** 0 where the row is that of the identity. A floating field is held at one node. */
  private solved({ live, index }: Equation): Expr {
    const { floating, domain, kernels } = this.system;
    if (!floating.includes(index)) return live;
    const { outputNodes } = domain.volumes;
    const free = new Uint8Array(kernels.nodes).fill(1);
    free[outputNodes[outputNodes.length >> 1]] = 0;
    return expr`${live} * ${domain.sampler.dataOn("nodes", free)}`;
  }

  private block(row: number, column: number, value: Expr, offDiagonal = false): Store {
    const start = (row * this.equations.length + column) * this.blockSize;
    return { array: "matrix", start: start + (offDiagonal ? this.system.kernels.nodes : 0), value };
  }

  private scaledRow(row: number, logDivisor: Expr, total: Expr): Store[] {
    const { nodes } = this.system.kernels;
    const first = this.solver.rows.length - this.solver.scaledRows.length;
    return [
      { array: "rhs", start: first + row * nodes, value: logDivisor },
      { array: "rhs", start: first + (this.equations.length + row) * nodes, value: total },
    ];
  }

  private interior(transient: boolean): { nodes: Store[]; entries: Store[] } {
    const nodes: Store[] = [];
    const entries: Store[] = [];
    this.equations.forEach((equation, row) => {
      const law = linearize(this.system, equation, transient ? stored("history", equation.index) : undefined);
      const weight = transient ? STEPPING.weight : ZERO;
      const solved = this.solved(equation);
      const residual = expr`${weight} * ${law.accumulation} + ${law.residual}`;
      nodes.push({ array: "rhs", start: row * this.system.kernels.nodes, value: expr`if(${solved}, -${residual}, 0)` });
      const { logDivisor } = equation.field;
      if (logDivisor) {
        const total = expr`${weight} * ${law.mass(equation.unknown)} + ${law.rowSum(equation.unknown)}`;
        nodes.push(...this.scaledRow(row, expr`if(${solved}, ${logDivisor}, 0)`, expr`if(${solved}, ${total}, 1)`));
      }
      this.equations.forEach(({ unknown }, column) => {
        const { diagonal, offDiagonal } = law.jacobian(unknown);
        const storing = expr`${weight} * ${law.mass(unknown)}`;
        const isAtRisk = row === column && isConserved(equation);
        const own = expr`${isAtRisk ? keptStorage(storing, diagonal, this.system.backend.epsilon) : storing} + ${diagonal}`;
        nodes.push(this.block(row, column, expr`if(${solved}, ${own}, ${row === column ? ONE : ZERO})`));
        const value = expr`if(${solved === equation.live ? ONE : solved}, ${offDiagonal}, 0)`;
        if (!isZero(value)) entries.push(this.block(row, column, value, true));
      });
    });
    return { nodes, entries };
  }

  private boundary(): { nodes: Store[]; entries: Store[] } {
    const nodes: Store[] = [];
    const entries: Store[] = [];
    const { kernels } = this.system;
    this.equations.forEach(({ boundary, field, unknown: own }, row) => {
      const { value } = boundary;
      const [fixed, outflow] = [boundary.fixed, boundary.outflow].map((e) => kernels.statics.pin(e, "boundary"));
      nodes.push({
        array: "rhs",
        start: row * kernels.nodes,
        value: expr`if(${fixed}, ${value} - ${own}, ${OLD} - ${outflow})`,
      });
      if (field.logDivisor) {
        const total = expr`if(${fixed}, ${slope(expr`${own} - ${value}`, own)}, ${OLD} + ${slope(outflow, own)})`;
        nodes.push(...this.scaledRow(row, OLD, total));
      }
      this.equations.forEach(({ unknown }, column) => {
        const held = slope(expr`${own} - ${value}`, unknown);
        nodes.push(this.block(row, column, expr`if(${fixed}, ${held}, ${OLD} + ${slope(outflow, unknown)})`));
        entries.push(this.block(row, column, expr`if(${fixed}, 0, ${OLD})`, true));
      });
    });
    const changes = ({ value }: Store): boolean => value !== OLD;
    return { nodes: nodes.filter(changes), entries: entries.filter(changes) };
  }

  /** The change of the residual through the auxiliary arrays, when the state changes by `input`. */
  private auxiliaryPart(): ExtraOperator {
    const { system } = this;
    const { kernels, law, layout } = system;
    const auxiliary = law.auxiliary as Auxiliary;
    const { count } = auxiliary;
    const [input, output, response] = [system.vector(), system.vector(), system.vector(count)];
    const rows = this.equations.map(({ leaving, source, live, index }) => {
      const parts = Array.from({ length: count }, (_, i) => {
        const [by, change] = [stored("auxiliary", i), stored("response", i)];
        const edges = expr`${slope(leaving, atK(by))} * ${atK(change)} + ${slope(leaving, atL(by))} * ${atL(change)}`;
        return expr`${edgeSum(edges)} - ${VOLUME} * ${slope(source, by)} * ${change}`;
      });
      return expr`if(${live} and not ${layout.fixedMask(index)}, ${AUXILIARY.newShare} * ${sum(parts)}, 0)`;
    });
    const respond = auxiliary.bind(kernels, input, response);
    const gather = kernels.map(
      { name: "nonlocal jacobian", nodes: kernels.stack("product", rows) },
      { ...system.arrays, response, product: output },
    );
    const apply = (): void => {
      respond();
      gather();
    };
    return { input, output, apply };
  }
}
