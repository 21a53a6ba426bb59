import { type Expr, expr, ONE, substitute, variable, ZERO } from "../../expr";
import { arithmeticMean, atK, atL, harmonicMean, jump } from "../../law/vocabulary";
import {
  type BandEdge,
  DEVICE_FLUXES,
  logDensity,
  meanEnhancement,
  type ScaledFlux,
} from "../../physics/device-fluxes";
import { FAR } from "../../solve/newton";
import type { Carrier } from "./carrier";
import type { Device } from "./device";
import { LOCAL } from "./material";

/** How one carrier moves. exp(logDensity) * factor is in particles per cm and second, from K to L. */
export interface Transport extends ScaledFlux {
  /** An edge formula: the rise of phi + P T that drives the current, with P frozen on the edge. In V. */
  readonly drive: Expr;
  /** A node formula: the Seebeck coefficient P, in V/K. */
  readonly thermopower: Expr;
  /** An edge formula: the electric current from K to L over the edge weight, in A/cm. It is 0 on closed edges. */
  readonly current: Expr;
}

/** (b - a) / log(b / a), as a Bernoulli function so that it holds at a = b. */
function logarithmicMean(e: Expr): Expr {
  return atK(e) === e ? e : expr`${atK(e)} / B(log(${atL(e)} / ${atK(e)}))`;
}

/**
 * The Kelvin formula at a node, and the thermoelectric voltage P dT along an edge with which the flux takes the
 * drift-diffusion form, so that no term in grad T is left (Kantner and Koprucki).
 */
function kelvin(device: Device, carrier: Carrier, edge: BandEdge, mean: Expr): { node: Expr; voltage: Expr } {
  const { temperature: T } = device;
  const { kB } = device.domain;
  const states = expr`${T} * ${carrier.perKelvin(carrier.logStates)}`;
  const shift = carrier.perKelvin(carrier.edge);
  const spread = expr`${arithmeticMean(states)} * ${meanEnhancement(edge)} * ${jump(T)}`;
  const levels = expr`(${atL(T)} - ${mean}) * ${edge.L.eta} - (${atK(T)} - ${mean}) * ${edge.K.eta}`;
  return {
    node: expr`${carrier.charge * kB} * (${states} / ${carrier.slope} - ${carrier.eta}) + ${shift}`,
    voltage: expr`${carrier.charge * kB} * (${spread} - ${levels}) + ${arithmeticMean(shift)} * ${jump(T)}`,
  };
}

/** A saturated velocity hardly answers to the force, so far from the solution its true slope would mislead Newton. */
function lagged(force: Expr): Expr {
  return expr`if(${FAR}, frozen(${force}), ${force})`;
}

/** The mobility on an edge, at the mean of its ends' temperatures and chemical potentials. */
function edgeMobility(device: Device, carrier: Carrier, temperature: Expr): Expr {
  const { medium, gradients, carriers } = device;
  const mobility = medium.blend(({ bands }) => bands[carrier.name]?.mobility ?? ZERO).edge(harmonicMean);
  return substitute(mobility, (name) => {
    const local = variable(name);
    if (local === LOCAL.T) return temperature;
    if (local === LOCAL.squaredField) return gradients.product(0, 0);
    if (local === LOCAL.squaredForce) return lagged(gradients.product(0, carrier.field));
    const other = carriers.find((candidate) => local === LOCAL.logDensity[candidate.name]);
    return other && expr`${arithmeticMean(other.logStates)} + ${other.between(arithmeticMean(other.eta)).logF}`;
  });
}

/** The mobility times what fitted triangles make of the edge's weight. They fit the drift of Sedan's flux. */
function fittedMobility({ domain, medium }: Device, carrier: Carrier, mobility: Expr, { K, L, rise }: BandEdge): Expr {
  const { triangles } = domain;
  if (!triangles) return mobility;
  const conducts = medium.blend(({ bands }) => (bands[carrier.name] ? ONE : ZERO)).edge(arithmeticMean);
  const share = triangles.withShares(conducts);
  const fall = expr`if(${share} > 0, ${rise} - (${logDensity(L)} - ${logDensity(K)}), 0)`;
  const weight = triangles.conductance(conducts, fall);
  return expr`${triangles.withShares(mobility)} * if(${share} > 0, ${weight} / ${share}, 0)`;
}

export function transportOf(device: Device, carrier: Carrier): Transport {
  const { domain, isThermoelectric } = device;
  const temperature = (isThermoelectric ? logarithmicMean : arithmeticMean)(device.temperature);
  const thermalVoltage = expr`${domain.kB} * ${temperature}`;
  const [K, L] = [atK, atL].map((at) => ({
    eta: at(carrier.eta),
    logStates: at(carrier.logStates),
    logF: at(carrier.logF),
    slope: at(carrier.slope),
  }));
  const level: BandEdge = { K, L, rise: ZERO, between: (eta) => carrier.between(eta) };
  const seebeck = isThermoelectric ? kelvin(device, carrier, level, temperature) : { node: ZERO, voltage: ZERO };
  const drive = expr`${jump(carrier.potential)} + ${seebeck.voltage}`;
  const name = domain.spec.flux ?? (isThermoelectric ? "diffusion-enhanced" : "scharfetter-gummel");
  const edge = { ...level, rise: expr`${carrier.charge} * ${drive} * (1 / ${thermalVoltage})` };
  const flux = DEVICE_FLUXES[name === "fitted-fem" ? "sedan" : name](edge);
  const mobility = fittedMobility(device, carrier, edgeMobility(device, carrier, temperature), edge);
  const factor = expr`${mobility} * ${thermalVoltage} * ${flux.factor}`;
  const open = expr`${atK(carrier.support)} * ${atL(carrier.support)}`;
  const current = expr`if(${open}, ${carrier.charge} * exp(${flux.logDensity} + ${Math.log(domain.q)}) * ${factor}, 0)`;
  return { logDensity: flux.logDensity, factor, drive, thermopower: seebeck.node, current };
}
