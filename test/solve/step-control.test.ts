import { describe, expect, test } from "vitest";
import type { TransientPlan } from "../../src/law/plan";
import { type ImplicitMethod, methodOf } from "../../src/solve/methods";
import { StepControl } from "../../src/solve/step-control";
import { evenStride, fixedStride } from "../../src/solve/step-planner";

function started(method: string, step?: number): StepControl {
  const plan: TransientPlan = { kind: "transient", end: 1, method, chooses: false, step, outputTimes: [1] };
  const control = new StepControl(plan, methodOf(plan) as ImplicitMethod, 2 ** -52);
  control.restart();
  return control;
}

describe("strides", () => {
  test("rounding adds no sliver", () => {
    expect(fixedStride(0.1 + 0.2, 0.1, 10)).toEqual({ dt: 0.1, steps: 3, lands: true });
    expect(fixedStride(0.3, 0.1, 10)).toEqual({ dt: 0.1, steps: 3, lands: true });
    expect(evenStride(0.1 + 0.2, 0.1, 10)).toMatchObject({ steps: 3, lands: true });
  });

  test("a fixed step stays fixed, and the rest is a stride of its own", () => {
    expect(fixedStride(2.5, 1, 10)).toEqual({ dt: 1, steps: 2, lands: false });
    expect(fixedStride(0.5, 1, 10)).toEqual({ dt: 0.5, steps: 1, lands: true });
  });

  test("chosen steps are even, also across batches", () => {
    expect(evenStride(3, 0.8, 2)).toEqual({ dt: 0.75, steps: 2, lands: false });
    expect(evenStride(1.5, 0.8, 2)).toEqual({ dt: 0.75, steps: 2, lands: true });
  });
});

describe("step control", () => {
  test.each(["imex", "bdf2", "crank-nicolson"])(
    "%s: fixed steps planned ahead are those taken one by one",
    (method) => {
      const control = started(method, 0.125);
      expect(control.reject(control.plan(0, 0.9)[0])).toBe(true);
      const before = { ...control.registers };
      const ahead = control.plan(0, 0.9, 100);
      expect(control.registers).toEqual(before);
      expect(ahead[0].dt).toBe(0.125 / 4);
      expect(ahead.slice(-4).map(({ end }) => end)).toEqual([0.625, 0.75, 0.875, 0.9]);
      for (const step of ahead) {
        expect(control.plan(step.start, 0.9)).toEqual([step]);
        expect(control.accept(step, 0)).toBe(true);
      }
    },
  );

  test("the error estimate of a first-order step is dt² u'' / 2 over the tolerance", () => {
    const [first, second] = started("imex").plan(0, 1, 2, 1.5);
    expect([first.estimate, second.dt]).toEqual([undefined, 1.5 * first.dt]);
    const { near, scale } = second.estimate;
    const distance = second.end ** 2 - first.end ** 2 - near * first.end ** 2;
    expect((scale * distance * 1e-3) / second.dt ** 2).toBeCloseTo(1, 12);
  });

  test("too large an error shortens the step, and failures without end are reported", () => {
    const control = started("imex");
    control.accept(control.plan(0, 1)[0], 0);
    const [step] = control.plan(1e-6, 1);
    expect(control.accept(step, 4)).toBe(false);
    expect(control.reject(step, 4)).toBe(true);
    expect(control.plan(1e-6, 1)[0].dt / step.dt).toBeCloseTo(0.45, 12);
    const tries = Array.from({ length: 41 }, () => control.reject(control.plan(1e-6, 1)[0]));
    expect([tries[0], tries[40]]).toEqual([true, false]);
  });
});
