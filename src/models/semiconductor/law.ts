import { inOrder } from "../../backend/plan";
import { type Expr, expr, ONE, sum, ZERO } from "../../expr";
import type { Auxiliary, BalanceLaw, LawField } from "../../law/law";
import { atK, atL, byEnd, EDGE_OFFSET, edgeSum, harmonicMean, jump, OWN_SHARE } from "../../law/vocabulary";
import { type Carrier, PSI } from "./carrier";
import type { Terminal } from "./contacts";
import type { Device } from "./device";
import { Heat } from "./heat";
import type { Transport } from "./transport";
import { correctedPotential, correctedQuasiFermi } from "./updates";

/** In V. Newton's corrections of a potential are measured against at least this. */
const VOLTAGE_SCALE = 1;
/** Densities below this fraction of the largest do not shorten a time step. */
const ERROR_FLOOR = 1e-3;
/** In cm^-3. Thinner densities cannot be stored in double-single, and follow the others with no delay. */
const THINNEST = { gpu: 1e-20, cpu: 1e-250 };
export const HEAT_SUFFIX = ":heat";

/** An edge formula: the electric displacement from K to L over the edge weight and eps0, in V. */
export function displacement(device: Device, potential: Expr = PSI): Expr {
  const permittivity = device.medium.blend((material) => device.local(material.permittivity)).edge(harmonicMean);
  return expr`-${device.domain.twoPoint(permittivity)} * ${jump(potential)}`;
}

function potentialField(device: Device): LawField {
  const { domain, medium, carriers } = device;
  const mobile = sum(carriers.map(({ charge, density }) => expr`${charge} * ${density}`));
  const fixed = device.local(medium.blend((material) => material.fixedCharge).node);
  const perDensity = (domain.q * domain.length ** 2) / domain.eps0;
  return {
    name: "psi",
    storage: ZERO,
    flux: displacement(device),
    source: expr`${perDensity} * (${medium.share} * (${medium.doping} + ${mobile}) + ${fixed})`,
    initial: device.neutralPotential(),
    scale: VOLTAGE_SCALE,
    corrected: (corrections) => correctedPotential(device, corrections),
  };
}

/** Each row is divided by its node's own density, so all are of one size however wide the gap is. */
function carrierField(device: Device, carrier: Carrier, { logDensity, factor }: Transport): LawField {
  const { domain, medium } = device;
  const area = domain.length ** 2;
  const scale = expr`frozen(${carrier.logDensity})`;
  const thinnest = Math.log(THINNEST[domain.context.backend.kind]);
  const outflow = expr`exp(${logDensity} - ${byEnd(atK(scale), atL(scale))}) * ${factor}`;
  return {
    name: `phi_${carrier.symbol}`,
    storage: carrier.density,
    // A multistep method may extrapolate a vanishing density below 0, which no potential could match.
    gain: (history) =>
      expr`${area} * ${medium.share} * ((${carrier.density} - max(${history}, 0)) * exp(-max(${scale}, ${thinnest})))`,
    logDivisor: scale,
    flux: outflow,
    source: expr`-${area} * ${device.netLoss(scale)}`,
    initial: ZERO,
    support: carrier.support === ONE ? undefined : carrier.support,
    hidden: carrier.support !== ONE,
    scale: VOLTAGE_SCALE,
    errorFloor: ERROR_FLOOR,
    corrected: (corrections) => correctedQuasiFermi(device, carrier, corrections),
  };
}

/** The length of a vector at a node, from its flux through the faces of the node's volume. */
function magnitude(device: Device, flux: Expr): Expr {
  const { dimension } = device.domain.volumes.topology;
  const parts = EDGE_OFFSET.slice(0, dimension).map((offset) =>
    device.perVolume(edgeSum(expr`${flux} * ${offset} * ${OWN_SHARE}`), 1),
  );
  return dimension === 1 ? expr`abs(${parts[0]})` : expr`sqrt(${sum(parts.map((part) => expr`${part}^2`))})`;
}

function outputs(device: Device, solved: Expr): Record<string, Expr> {
  const { carriers, medium, transports } = device;
  const byCarrier = (column: (carrier: Carrier) => [string, Expr], among = carriers): Record<string, Expr> =>
    Object.fromEntries(
      among.map((carrier) => {
        const [name, value] = column(carrier);
        return [name, expr`if(${carrier.support}, ${value}, 0)`];
      }),
    );
  const current = expr`if(${atK(solved)} * ${atL(solved)}, ${sum(transports.map((transport) => transport.current))}, 0)`;
  return {
    ...byCarrier(
      ({ symbol, potential }) => [`phi_${symbol}`, potential],
      carriers.filter(({ support }) => support !== ONE),
    ),
    ...byCarrier(({ symbol, density }) => [symbol, density]),
    ...byCarrier(({ symbol, edge }) => [symbol === "n" ? "Ec" : "Ev", expr`${edge} - ${PSI}`]),
    doping: medium.doping,
    current: magnitude(device, current),
    ...(device.recombination() !== ZERO && { recombination: device.recombination() }),
  };
}

/** 1 at the nodes that have equations: on a grid, the cells and the faces with a condition. */
function solvedNodes({ domain }: Device, terminals: readonly Terminal[]): Expr {
  const marks = new Uint8Array(domain.volumes.topology.nodes);
  const open = terminals.filter(({ conditions }) => conditions.some(Boolean));
  for (const nodes of [domain.volumes.outputNodes, ...open.map((terminal) => terminal.nodes)]) {
    for (const node of nodes) marks[node] = 1;
  }
  return domain.sampler.dataOn("nodes", marks);
}

/** The weights of fitted triangles, and then the gradients. Beside those weights, Newton's method lags both. */
function auxiliary({ domain, gradients }: Device): Auxiliary | undefined {
  const [weights, slopes] = [domain.triangles?.auxiliary(), gradients.auxiliary()];
  if (!weights || !slopes) return weights ?? slopes;
  return {
    ...weights,
    count: weights.count + slopes.count,
    bind: (...arrays) => inOrder(weights.bind(...arrays), slopes.bind(...arrays)),
  };
}

/** The van Roosbroeck system, with lengths in the mesh's unit. */
export function deviceLaw(device: Device, terminals: readonly Terminal[]): BalanceLaw {
  const { carriers, transports, domain, temperature } = device;
  const fields = [
    potentialField(device),
    ...carriers.map((carrier, i) => carrierField(device, carrier, transports[i])),
  ];
  const solved = solvedNodes(device, terminals);
  const law = { fields, boundaries: terminals, auxiliary: auxiliary(device), hasInitialState: true };
  if (!domain.spec.heat) return { ...law, outputs: outputs(device, solved) };
  const heat = new Heat(device, terminals);
  const outward = -(domain.length ** (domain.volumes.topology.dimension - 2));
  return {
    ...law,
    fields: [...fields, heat.field(fields.length)],
    outputs: { ...outputs(device, solved), ...heat.outputs(expr`${atK(solved)} * ${atL(solved)}`) },
    measures: [{ name: "max_T", reduce: "max", value: expr`if(${solved}, ${temperature}, 0)` }],
    currents: [{ suffix: HEAT_SUFFIX, weights: [...fields.map(() => ZERO), expr`${outward}`] }],
  };
}
