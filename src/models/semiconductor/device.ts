import { type Expr, expr, isZero, ONE, ZERO } from "../../expr";
import { declareControls } from "../../law/controls";
import { replace, unknown, VOLUME } from "../../law/vocabulary";
import { recombination } from "../../physics/recombination";
import { Carrier } from "./carrier";
import type { DeviceDomain } from "./device-domain";
import { Gradients } from "./gradients";
import { BANDS, LOCAL } from "./material";
import { Medium } from "./medium";
import { type Transport, transportOf } from "./transport";

export const BIAS = declareControls("bias", ["drive", "biasStep"]);

/** How much of the voltages, the light and the temperature differences is on: 0 in equilibrium, and else 1. */
export const DRIVE: Expr = BIAS.drive;

/** Generation beyond e^this times the density per second is far from any solution, and would only overflow. */
const FASTEST = 60;

/** The physics of a case, as formulas. The fields are psi, a quasi-Fermi potential a carrier, and T with heat. */
export class Device {
  readonly medium: Medium;
  readonly carriers: readonly Carrier[];
  readonly electrons?: Carrier;
  readonly holes?: Carrier;
  /** The unknown with heat, and else the ambient temperature. */
  readonly temperature: Expr;
  readonly isThermoelectric: boolean;
  readonly gradients: Gradients;
  /** By carrier. */
  readonly transports: readonly Transport[];
  /** 1 at the nodes with a band, and at those with both. */
  readonly conducting: Expr;
  readonly bipolar: Expr;
  /** Where both bands are: the log of the intrinsic density. */
  readonly logIntrinsic: Expr = ZERO;

  constructor(readonly domain: DeviceDomain) {
    const { heat, boundary = {} } = domain.spec;
    const medium = new Medium(domain);
    const bands = BANDS.filter((band) => medium.has(band));
    this.medium = medium;
    this.temperature = heat ? unknown(bands.length + 1) : domain.ambient;
    this.isThermoelectric = heat !== undefined && heat.thermopower !== "none";
    this.carriers = bands.map((band, i) => new Carrier(domain, medium, band, i + 1, this.temperature));
    const [n, p] = BANDS.map((band) => this.carriers.find(({ name }) => name === band));
    [this.electrons, this.holes] = [n, p];
    this.conducting = medium.where(() => true);
    this.bipolar = medium.where((material) => BANDS.every((band) => band in material.bands));
    if (n && p) {
      this.logIntrinsic = expr`(${n.logStates} + ${p.logStates} - (${n.edge} - ${p.edge}) / ${n.thermalVoltage}) / 2`;
    }
    const solved = new Uint8Array(domain.volumes.topology.nodes);
    for (const node of domain.volumes.outputNodes) solved[node] = 1;
    for (const [name, { nodes }] of domain.patches) {
      if (boundary[name].voltage !== undefined) for (const node of nodes) solved[node] = 1;
    }
    const inside = expr`${this.conducting} * ${domain.sampler.dataOn("nodes", solved)}`;
    this.gradients = new Gradients(domain, inside, bands.length * (domain.triangles?.span ?? 0));
    this.transports = this.carriers.map((carrier) => transportOf(this, carrier));
  }

  /** A material's formula at the local temperature of a node. */
  local(e: Expr): Expr {
    return replace(e, LOCAL.T, this.temperature);
  }

  /** A node formula at the ambient temperature. */
  cold(e: Expr): Expr {
    return this.domain.spec.heat ? replace(e, this.temperature, this.domain.ambient) : e;
  }

  /** Pairs lost per cm^3 of semiconductor and second, over exp(logScale). */
  recombination(logScale: Expr = ZERO): Expr {
    const { electrons: n, holes: p, medium } = this;
    if (!n || !p) return ZERO;
    const plasma = {
      logN: n.logDensity,
      logP: p.logDensity,
      logIntrinsic: this.logIntrinsic,
      splitting: expr`(${p.potential} - ${n.potential}) * (1 / ${n.thermalVoltage})`,
    };
    const channels = {
      electronLifetime: n.property((band) => band.lifetime),
      holeLifetime: p.property((band) => band.lifetime),
      radiative: this.local(medium.select((material) => material.radiative)),
      electronAuger: n.property((band) => band.auger),
      holeAuger: p.property((band) => band.auger),
    };
    return expr`if(${this.bipolar}, ${recombination(plasma, channels, logScale)}, 0)`;
  }

  /** Pairs lost less pairs made, per cm^3 of the whole node and second, over exp(logScale). */
  netLoss(logScale: Expr = ZERO): Expr {
    const { generation, share } = this.medium;
    const lit = expr`${this.bipolar} and ${generation} > 0`;
    const exponent = expr`log(max(${generation}, 1e-30)) - ${logScale}`;
    const rate = isZero(logScale) ? generation : expr`exp(min(${exponent}, ${FASTEST}))`;
    const made = isZero(generation) ? ZERO : expr`if(${lit}, ${DRIVE} * ${rate}, 0)`;
    return expr`${share} * (${this.recombination(logScale)} - ${made})`;
  }

  /** A sum over a node's edges, in mesh units, as an amount per cm^3. */
  perVolume(total: Expr, power = 2): Expr {
    return expr`if(${VOLUME} != 0, ${total} / ${VOLUME} * ${this.domain.length ** -power}, 0)`;
  }

  /** A start for psi: each node is neutral by itself, at the ambient temperature. */
  neutralPotential(): Expr {
    const { doping } = this.medium;
    const least = expr`if(${this.bipolar}, ${this.logIntrinsic}, ${Math.log(1e10)})`;
    const levels = this.carriers.map((carrier) => {
      const logDensity = expr`max(log(max(${-carrier.charge} * ${doping}, 1e-300)), ${least})`;
      return expr`-${carrier.offsetFor(logDensity, 2)}`;
    });
    const useHoles = expr`${this.holes?.support ?? ZERO} and (${doping} < 0 or not ${this.electrons?.support ?? ZERO})`;
    const level = levels.length === 1 ? levels[0] : expr`if(${useHoles}, ${levels[1]}, ${levels[0]})`;
    return this.cold(expr`if(${this.conducting}, ${level}, ${this.midgap()})`);
  }

  /** The psi at which the Fermi level lies in the middle of the gap of the first semiconductor. */
  midgap(): Expr {
    const edges = this.medium.materials
      .map(({ bands }) => Object.values(bands).map(({ edge }) => edge))
      .find((all) => all.length > 0);
    const [first, second = first] = edges ?? [ONE];
    return replace(expr`(${first} + ${second}) / 2`, LOCAL.T, this.domain.ambient);
  }
}
