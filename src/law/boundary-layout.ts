import { type Expr, expr, ONE, sum, ZERO } from "../expr";
import type { BoundaryPatch } from "../mesh/mesh";
import { hasFaceNodes } from "../mesh/topology";
import type { Domain } from "./domain";
import { withDrivenFaces } from "./driven-faces";
import type { BalanceLaw } from "./law";
import { dependsOn, unknown } from "./vocabulary";

/** One field's conditions as formulas over the boundary nodes. */
export interface FieldBoundary {
  /** Whether a node has a value. A value overrides fluxes, and a later entry an earlier one. */
  readonly fixed: Expr;
  readonly value: Expr;
  /** Area times outward flux. */
  readonly outflow: Expr;
  /** The same by entry of the law, and where that entry sets the value. */
  readonly entries: readonly { readonly outflow: Expr; readonly fixes: Expr }[];
}

/** Spreads a law's boundary entries over the list of all boundary nodes. */
export class BoundaryLayout {
  readonly nodes: Int32Array;
  readonly fields: readonly FieldBoundary[];
  private readonly law: BalanceLaw;
  private readonly patches: readonly BoundaryPatch[];
  private readonly masks = new Map<string, Expr>();

  constructor(
    private readonly domain: Domain,
    given: BalanceLaw,
  ) {
    const law = withDrivenFaces(domain, given);
    this.law = law;
    this.patches = law.boundaries.map(({ name }) => domain.patches.get(name) as BoundaryPatch);
    this.nodes = Int32Array.from(new Set(this.patches.flatMap((patch) => [...patch.nodes]))).sort();
    const items = new Map([...this.nodes].map((node, item) => [node, item]));
    const spread = (values: (entry: number, i: number) => number, entries: readonly number[]): Expr => {
      const column = new Float64Array(this.nodes.length);
      for (const entry of entries) {
        this.patches[entry].nodes.forEach((node, i) => {
          column[items.get(node) as number] = values(entry, i);
        });
      }
      return entries.length > 0 ? domain.sampler.dataOn("boundary", column) : ZERO;
    };
    const areas = this.patches.map((patch, entry) => spread((_, i) => patch.areas[i], [entry]));
    this.fields = law.fields.map(({ support = ONE }, field) => {
      const fixing = this.entriesWhere((entry) => this.kind(entry, field) === "value");
      this.warnOfCovered(field, fixing);
      const owner = expr`if(${support}, ${spread((entry) => entry + 1, fixing)}, 0)`;
      const fixed = expr`${owner} != 0`;
      let value = ZERO;
      const entries = law.boundaries.map(({ conditions }, entry) => {
        const condition = conditions[field];
        if (!condition) return { outflow: ZERO, fixes: ZERO };
        if (condition.kind === "flux") {
          const applies = expr`${areas[entry]} != 0 and not ${fixed} and ${support}`;
          return { outflow: expr`if(${applies}, ${areas[entry]} * ${condition.formula}, 0)`, fixes: ZERO };
        }
        const fixes = expr`${owner} == ${entry + 1}`;
        value = expr`if(${fixes}, ${condition.formula}, ${value})`;
        return { outflow: ZERO, fixes };
      });
      return { fixed, value, outflow: sum(entries.map((entry) => entry.outflow)), entries };
    });
  }

  /** A node formula: 1 where the field has a given value. */
  fixedMask(field: number): Expr {
    const fixing = this.entriesWhere((entry) => this.kind(entry, field) === "value");
    return fixing.length > 0 ? this.mask(fixing, false) : ZERO;
  }

  /**
   * A node formula: 1 in a grid's cells and at the face nodes where the field has an equation. A face with no condition
   * is closed, unless a field that is open there needs this one's value.
   */
  openMask(field: number): Expr | undefined {
    const { volumes } = this.domain;
    if (!hasFaceNodes(volumes) || volumes.boundaries.size === 0) return undefined;
    return this.mask(
      this.entriesWhere((entry) => this.openFields(entry).has(field)),
      true,
    );
  }

  /** Whether the field has an equation of its own at some face node. */
  hasFreeFaces(field: number): boolean {
    return (
      this.entriesWhere((entry) => this.openFields(entry).has(field) && this.kind(entry, field) !== "value").length > 0
    );
  }

  /** An entry whose condition is overridden at every node has no effect. */
  private warnOfCovered(field: number, fixing: readonly number[]): void {
    const { boundaries } = this.law;
    const owners = new Map(fixing.flatMap((entry) => Array.from(this.patches[entry].nodes, (node) => [node, entry])));
    for (const entry of this.entriesWhere((entry) => this.kind(entry, field) !== undefined)) {
      const winners = new Set(Array.from(this.patches[entry].nodes, (node) => owners.get(node) ?? entry));
      if (winners.has(entry)) continue;
      const names = [...winners].map((winner) => boundaries[winner].name).join(" and ");
      this.domain.warnOnce(
        `boundary.${boundaries[entry].name} has a condition with no effect, since the values of ${names} cover all of ` +
          'it. Part them with "at" or "where".',
      );
    }
  }

  private openFields(entry: number): Set<number> {
    const { fields, boundaries } = this.law;
    const { conditions } = boundaries[entry];
    const open = new Set(fields.flatMap((_, field) => (conditions[field] ? [field] : [])));
    // A set visits what is added to it meanwhile.
    for (const field of open) {
      const formulas = [fields[field].flux, fields[field].edgeSource ?? ZERO, conditions[field]?.formula ?? ZERO];
      fields.forEach((_, other) => {
        if (formulas.some((formula) => dependsOn(formula, unknown(other)))) open.add(other);
      });
    }
    return open;
  }

  private kind(entry: number, field: number): string | undefined {
    return this.law.boundaries[entry].conditions[field]?.kind;
  }

  private entriesWhere(test: (entry: number) => boolean): number[] {
    return this.patches.map((_, entry) => entry).filter(test);
  }

  private mask(entries: readonly number[], withCells: boolean): Expr {
    const key = `${entries}:${withCells}`;
    if (!this.masks.has(key)) {
      const { volumes, sampler } = this.domain;
      const marks = new Uint8Array(volumes.topology.nodes);
      if (withCells) for (const node of volumes.outputNodes) marks[node] = 1;
      for (const entry of entries) for (const node of this.patches[entry].nodes) marks[node] = 1;
      this.masks.set(key, sampler.dataOn("nodes", marks));
    }
    return this.masks.get(key) as Expr;
  }
}
