import { type Expr, expr, isZero, sum } from "../../expr";
import { slope } from "../../law/system";
import { unknown } from "../../law/vocabulary";
import { PREDICTS } from "../../solve/newton";
import { type Carrier, PSI } from "./carrier";
import { BIAS, type Device } from "./device";

/** In V: how far the contacts move against each other in the present step of a ramp. */
const BIAS_STEP = BIAS.biasStep;
/** In cm^-3. Fewer carriers than this, or than the doping, do little to the potential. */
const HARMLESS = 1e14;
/** Minority carriers are seldom scarcer than in equilibrium with this doping, in cm^-3. */
const HEAVIEST_DOPING = 1e20;
/** The most that is left of a density that the linear model empties. */
const REMAINDER = 0.01;

/** The change of log n that Newton's correction stands for, to first order. */
function growth({ logDensity }: Carrier, corrections: readonly Expr[]): Expr {
  return sum(corrections.map((correction, field) => expr`${slope(logDensity, unknown(field))} * ${correction}`));
}

/** How far log n may rise: freely while the charge is harmless, and beyond that only as far as the linear model says. */
function ceiling(device: Device, carrier: Carrier, wanted: Expr): Expr {
  const headroom = expr`log(max(abs(${device.medium.doping}), ${HARMLESS})) - ${carrier.logDensity}`;
  return expr`max(log1p(max(${wanted}, 0)), ${headroom})`;
}

/** How far log n may fall. A correction far below -1 tells only that a region is depleted, not how deeply. */
function floor(device: Device, carrier: Carrier, wanted: Expr): Expr {
  const scarce = expr`if(${device.bipolar}, 2 * ${device.logIntrinsic} - ${Math.log(HEAVIEST_DOPING)}, 0)`;
  return expr`if(${wanted} < -2, min(-5, ${scarce} - ${carrier.logDensity}), -30)`;
}

/** The change of a logarithm when its argument changes by the fraction `change`, but stays positive. */
function logarithmic(change: Expr): Expr {
  const emptied = expr`log(max(min(abs(1 + ${change}), ${REMAINDER}), 1e-10))`;
  return expr`if(${change} > ${REMAINDER - 1}, log1p(max(${change}, ${REMAINDER - 1})), ${emptied})`;
}

/** When psi is solved alone, it is held back where it would pile up carriers. Otherwise they hold back themselves. */
export function correctedPotential(device: Device, corrections: readonly Expr[]): Expr {
  const [change] = corrections;
  if (!device.carriers.every(({ field }) => isZero(corrections[field]))) return expr`${PSI} + ${change}`;
  const excesses = device.carriers.map((carrier) => {
    const wanted = growth(carrier, corrections);
    const excess = expr`${wanted} - ${ceiling(device, carrier, wanted)}`;
    return expr`if(${carrier.support} and ${excess} > 0, ${excess} / ${slope(carrier.logDensity, PSI)}, 0)`;
  });
  return expr`${PSI} + ${change} - ${sum(excesses)}`;
}

/**
 * The equations are nearly linear in the densities and exponential in the unknowns, so a correction is applied to the
 * density. A step along a ramp is the exception, as far as the bias moves: densities do follow a bias exponentially.
 */
export function correctedQuasiFermi(device: Device, carrier: Carrier, corrections: readonly Expr[]): Expr {
  const perVolt = slope(carrier.logDensity, carrier.potential);
  const wanted = growth(carrier, corrections);
  const followed = expr`min(abs(${wanted}), ${PREDICTS} * ${BIAS_STEP} * abs(${perVolt}))`;
  const exponential = expr`sign(${wanted}) * ${followed}`;
  const bent = expr`${exponential} + ${logarithmic(expr`${wanted} - ${exponential}`)}`;
  const taken = expr`max(min(${bent}, ${ceiling(device, carrier, wanted)}), ${floor(device, carrier, wanted)})`;
  const held = expr`if(${taken} == ${wanted}, 0, (${taken} - ${wanted}) / ${perVolt})`;
  return expr`${carrier.potential} + ${corrections[carrier.field]} + ${held}`;
}
