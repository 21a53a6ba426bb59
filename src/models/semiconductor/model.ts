import { InputError } from "../../errors";
import { expr, isZero } from "../../expr";
import type { ModelContext } from "../../law/context";
import { POSITIVE } from "../../law/domain";
import { methodKind } from "../../solve/methods";
import type { ModelDefinition } from "../model";
import { readTerminals } from "./contacts";
import { Device } from "./device";
import { DeviceDomain } from "./device-domain";
import { type Spec, schema } from "./schema";
import { DeviceSolver } from "./solver";

export type { SemiconductorCase } from "./schema";

function checkRun({ initial }: Spec, { backend, plan }: ModelContext): void {
  if (backend.precision === "f32") {
    throw new InputError("a semiconductor needs more digits than f32 has. Use the precision auto, df64 or f64.");
  }
  if (plan.kind === "transient" && methodKind(plan) !== "implicit") {
    throw new InputError(`a device is too stiff for "${plan.method}". Use bdf2, implicit, sdirk2 or crank-nicolson.`, {
      path: ["time", "method"],
    });
  }
  if (initial && plan.kind !== "transient") {
    throw new InputError('has no effect on a steady state. Remove it, or add "time".', { path: ["initial"] });
  }
}

function checkDevice(device: Device): void {
  const { domain, medium, carriers } = device;
  const { initial = {}, heat } = domain.spec;
  for (const carrier of carriers) {
    const needed = expr`if(${carrier.support}, ${-carrier.charge} * ${medium.doping}, 0)`;
    domain.require(expr`${needed} / ${device.cold(carrier.capacity())}`, ["doping"], {
      holds: (filling) => filling < 1 - 1e-9,
      words:
        `less than the ${carrier.name} can neutralise, since their statistics are bounded: use fermi-dirac or a larger ` +
        "densityOfStates. As a fraction of the full band it must be below 1",
    });
  }
  const present = [...carriers.map(({ symbol }): string => symbol), ...(heat ? ["T"] : [])];
  const absent = Object.entries(initial).find(([name, value]) => value !== undefined && !present.includes(name));
  if (absent) throw new InputError(`this case has only ${present.join(", ")}.`, { path: ["initial", absent[0]] });
  if (!isZero(medium.generation) && !domain.violation(expr`not ${device.bipolar}`, POSITIVE)) {
    throw new InputError("makes pairs, so it needs a material with both electrons and holes.", {
      path: ["generation"],
    });
  }
}

export const model: ModelDefinition<Spec> = {
  name: "semiconductor",
  schema,
  needsDoublePrecision: true,
  defaultMethod: "bdf2",
  build(spec: Spec, context: ModelContext) {
    checkRun(spec, context);
    const device = new Device(new DeviceDomain(context, spec));
    checkDevice(device);
    return new DeviceSolver(device, readTerminals(device));
  },
};
