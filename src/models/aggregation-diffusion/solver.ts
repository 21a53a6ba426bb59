import { type Expr, expr, ONE, ZERO } from "../../expr";
import type { ModelContext } from "../../law/context";
import { declareControls } from "../../law/controls";
import { Domain } from "../../law/domain";
import type { BalanceLaw } from "../../law/law";
import { edgeSlopes, slope } from "../../law/system";
import { byEnd, edgeSum, replace, VOLUME } from "../../law/vocabulary";
import { outputVolumes } from "../../mesh/output-points";
import { controlVolumes } from "../../mesh/volumes";
import { LawSolver } from "../../solve/law-solver";
import type { Row, Solver, SolverMemory, SteadySolver } from "../../solve/solver";
import { warnOfLongSums } from "./cost";
import { energyMeasures } from "./energy";
import { FixedPoint, hasGibbsStates, isOneClosedVessel } from "./fixed-point";
import type { Spec } from "./schema";
import { buildScheme, type Scheme } from "./schemes";
import { StableSteady } from "./steady";
import { floored, RHO, readTerms, type Terms } from "./terms";

const REPULSION = declareControls("repulsion", ["repulsion", "mostRepulsion"]);

/**
 * The inverse of the longest explicit step. Beside the limit that keeps rho positive there is one from repulsion,
 * which acts like a pressure and stays stiff where all is at rest.
 */
function explicitRate({ mobility, linearMobility }: Terms, { flux, sourceRate, interaction }: Scheme): Expr {
  const outflow = edgeSum(edgeSlopes(byEnd(flux, expr`-${flux}`), RHO).own);
  const speed = linearMobility ? slope(mobility.node, RHO) : expr`${floored(mobility.node)} / max(${RHO}, 1e-30)`;
  const repulsion = expr`${speed} * min(${RHO} * ${REPULSION.repulsion}, ${REPULSION.mostRepulsion})`;
  return expr`abs(${outflow} / ${VOLUME}) + ${sourceRate} + ${interaction ? repulsion : ZERO}`;
}

function buildLaw(spec: Spec, terms: Terms, scheme: Scheme): BalanceLaw {
  const { initial, nonnegative, boundaries } = terms;
  const { flux, source, auxiliary, interaction } = scheme;
  return {
    fields: [{ name: "rho", storage: RHO, flux, source, initial, isDensity: true, nonnegative }],
    boundaries,
    auxiliary,
    explicitRate: auxiliary && explicitRate(terms, scheme),
    measures: energyMeasures(terms, flux, interaction?.value ?? ZERO, expr`-${source}`),
    currents: [{ suffix: "", weights: [ONE] }],
    hasInitialState: spec.initial !== undefined,
  };
}

class AggregationSolver extends LawSolver {
  private readonly totals = { mass: 0 };

  constructor(
    domain: Domain,
    spec: Spec,
    private readonly terms: Terms,
    private readonly scheme: Scheme,
  ) {
    super(domain, buildLaw(spec, terms, scheme));
  }

  override start(): Promise<void> {
    const densities = this.domain.sampler.atNodes(this.terms.initial, this.volumes.outputNodes);
    this.noteMass(outputVolumes(this.volumes).reduce((total, volume, row) => total + volume * densities[row], 0));
    this.limitRepulsion();
    return super.start();
  }

  override async advance(until: number, maxSteps: number, onEarlier?: (row: Row) => void): Promise<Row> {
    this.limitRepulsion();
    const row = await super.advance(until, maxSteps, onEarlier);
    this.noteMass(row.mass_rho);
    return row;
  }

  override memory(): SolverMemory {
    const { arrays, registers } = super.memory();
    return { arrays, registers: { ...registers, aggregation: this.totals } };
  }

  protected override createSteady(): SteadySolver {
    const { domain, terms, scheme } = this;
    const isGibbs = hasGibbsStates(terms);
    if (!scheme.wellBalanced || !(isGibbs || scheme.interaction) || !isOneClosedVessel(domain, terms)) {
      return super.createSteady();
    }
    const map = isGibbs ? new FixedPoint(this.system, terms, scheme.interaction?.value ?? ZERO) : undefined;
    return new StableSteady(this.system, () => this.resample(), terms.initial, map);
  }

  protected override resample(): void {
    super.resample();
    this.limitRepulsion();
  }

  /** Rounded, so that round-off in the mass does not make the steps depend on the length of a batch. */
  private noteMass(mass: number): void {
    if (Number.isFinite(mass)) this.totals.mass = Number(Math.abs(mass).toPrecision(3));
  }

  private limitRepulsion(): void {
    if (!this.scheme.interaction) return;
    const { total, peak } = this.scheme.interaction.repulsion;
    this.system.kernels.controls.set(REPULSION, { repulsion: total, mostRepulsion: peak * this.totals.mass });
  }
}

/** A guess at the inverse of the stable explicit step, from the pressure at the start. */
function diffusionRate({ sampler, volumes }: Domain, terms: Terms): number {
  const { dimension } = volumes.topology;
  const diffusivity = expr`${terms.mobility.node} * ${slope(terms.pressure, RHO)}`;
  const rate = expr`${2 * dimension} * ${replace(diffusivity, RHO, terms.initial)} / abs(${VOLUME})^${2 / dimension}`;
  return sampler.atNodes(rate, volumes.outputNodes).reduce((top, value) => Math.max(top, value || 0), 0);
}

export function buildTwoPoint(spec: Spec, context: ModelContext): Solver {
  const { mesh, warn } = context;
  const volumes = mesh.kind === "cells" ? controlVolumes(mesh, { warn, alternative: "vag" }) : undefined;
  const domain = new Domain(context, spec.boundary, volumes);
  const terms = readTerms(spec, domain);
  const scheme = buildScheme(spec, domain, terms);
  if (scheme.interaction?.isDirect) {
    warnOfLongSums(context, domain.volumes.outputNodes.length, diffusionRate(domain, terms));
  }
  return new AggregationSolver(domain, spec, terms, scheme);
}
