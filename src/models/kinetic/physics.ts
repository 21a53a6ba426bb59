import { InputError } from "../../errors";
import { readNumber } from "../../law/formulas";
import { type Collision, fokkerPlanck, tumbling } from "./collisions";
import { readFormula, readPositive } from "./inputs";
import type { KineticSpec } from "./schema";
import { halfRangeVelocities, twoStreams } from "./velocities";

type Parameters = Readonly<Record<string, number>>;

const MOST_VELOCITIES = 64;
/** Within these, both epsilon and its inverse stay far inside the range of f32. */
const EPSILON_RANGE = [1e-20, 1e20];

const OWN_KEYS = {
  chemoattractant: ["two-stream", "run-and-tumble"],
  response: ["two-stream", "run-and-tumble"],
  force: ["fokker-planck"],
  temperature: ["fokker-planck"],
} as const;

export function checkKeys(spec: KineticSpec): void {
  for (const [key, collisions] of Object.entries<readonly string[]>(OWN_KEYS)) {
    if (spec[key as keyof typeof OWN_KEYS] === undefined || collisions.includes(spec.collision)) continue;
    throw new InputError(`${spec.collision} has no ${key}. Remove it, or use ${collisions.join(" or ")}.`, {
      path: [key],
    });
  }
}

export function readVelocityCount({ collision, velocities }: KineticSpec, parameters: Parameters): number {
  const path = ["velocities"];
  const count = readNumber(velocities ?? (collision === "two-stream" ? 2 : 16), parameters, path);
  if (!Number.isInteger(count) || count < 2 || count > MOST_VELOCITIES) {
    throw new InputError(`must be an even whole number from 2 to ${MOST_VELOCITIES}, but is ${count}.`, { path });
  }
  if (count % 2 === 1) {
    throw new InputError(
      `must be even, because velocities come in pairs v and -v, and one at rest would never cross a face. ` +
        `Use ${count - 1} or ${count + 1}.`,
      { path },
    );
  }
  if (collision === "two-stream" && count !== 2) {
    throw new InputError("two-stream has only the velocities -1 and 1. Remove this, or use run-and-tumble.", { path });
  }
  return count;
}

function readEpsilon(spec: KineticSpec, parameters: Parameters): number {
  const path = ["epsilon"];
  const epsilon = readNumber(spec.epsilon, parameters, path);
  if (epsilon <= 0) {
    throw new InputError(
      `must be positive, because it is the mean free path and the equation divides by it, but is ${epsilon}. ` +
        "For the diffusion limit take 1e-10, which costs no more.",
      { path },
    );
  }
  const [least, most] = EPSILON_RANGE;
  if (epsilon >= least && epsilon <= most) return epsilon;
  throw new InputError(`must lie between ${least} and ${most.toExponential()}, but is ${epsilon}.`, { path });
}

/** The collision operator for the parameters as they are now. */
export function readCollision(spec: KineticSpec, count: number, live: Parameters): Collision {
  const parameters = { ...live };
  const epsilon = readEpsilon(spec, parameters);
  if (spec.collision === "fokker-planck") {
    return fokkerPlanck(count, readPositive(spec.temperature ?? 1, parameters, ["temperature"]), epsilon);
  }
  if (spec.collision === "radiative-transfer") return tumbling(halfRangeVelocities(count), epsilon, () => 0);
  const unbiased = spec.chemoattractant === undefined ? 0 : "s";
  const response = readFormula(spec.response ?? unbiased, ["s"], parameters, ["response"]).at;
  return spec.collision === "two-stream"
    ? tumbling(twoStreams(), epsilon, (v, slope) => v * response(slope))
    : tumbling(halfRangeVelocities(count), epsilon, (v, slope) => response(v * slope));
}
