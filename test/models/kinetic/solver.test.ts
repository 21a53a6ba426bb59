import { describe, expect, test } from "vitest";
import { InputError, RunError } from "../../../src/errors";
import { restoreCheckpoint, takeCheckpoint } from "../../../src/run/checkpoint";
import { TARGETS } from "../../support/backends";
import { create, distance, distribution, firstMode, largest, massDrift, ring, run, slab } from "./support";

const SWARM = {
  collision: "run-and-tumble",
  parameters: { chi: 2, epsilon: 0.05 },
  epsilon: "epsilon",
  velocities: 4,
  response: "chi * s",
  chemoattractant: { production: 30 },
  mesh: ring(24),
  initial: { rho: "1 + 0.3 * cos(2 * pi * x)" },
  time: { end: 0.5 },
};
const BEAM = {
  collision: "fokker-planck",
  velocities: 4,
  force: "1 - 3 * x",
  mesh: slab(24),
  initial: { f: "(x > 0.5) * (v < 0)" },
  boundary: { left: { f: "v^2" } },
  time: { end: 0.1 },
};

describe.each(TARGETS.filter(({ precision }) => precision !== "f64"))(
  "$precision on $adapter",
  ({ precision, adapter }) => {
    test.each([
      ["a coupled field", SWARM],
      ["a beam", BEAM],
    ])("agrees with f64 on %s in both forms", async (_, base) => {
      for (const [epsilon, step] of [
        [0.05, 5e-4],
        [1e-10, 4e-4],
      ]) {
        const spec = { ...base, epsilon, time: { end: 0.05, step } };
        const [truth, found] = [await run(spec), await run(spec, precision, adapter)];
        const tolerance = precision === "f32" ? 1e-4 : 1e-11;
        expect(found.summary.backend).toBe("gpu");
        for (const name of ["rho", "current", "f"] as const) {
          expect(distance(found[name], truth[name]) / largest(truth[name])).toBeLessThan(tolerance);
        }
      }
    });
  },
);

test.each(["llvmpipe", "swiftshader"])(
  "f32 on %s follows steps that change less than its last bit",
  async (adapter) => {
    const spec = {
      epsilon: 1e-9,
      velocities: 2,
      mesh: ring(24),
      initial: SWARM.initial,
      time: { end: 1e-6, step: 2e-9, method: "imex" },
    };
    const [truth, found] = [await run(spec), await run(spec, "f32", adapter)];
    expect(distance(found.rho, truth.rho)).toBeLessThan(2e-7);
    expect(massDrift(found.series)).toBeLessThan(3e-7);
  },
);

describe("a run", () => {
  test.each([undefined, 3e-4])(
    "lands on the output times with the step %s, reading back once a batch",
    async (step) => {
      const simulation = await create({ ...SWARM, time: { end: 0.5, step }, output: { times: [0.0107, 0.1] } });
      const times: number[] = [];
      while (!simulation.finished) {
        const before = simulation.summary().readbacks;
        await simulation.advance(64, { onSnapshot: (_, t) => void times.push(t) });
        expect(simulation.summary().readbacks - before).toBe(1);
      }
      expect(times).toEqual([0, 0.0107, 0.1, 0.5]);
    },
  );

  test.each(["f64", "f32"] as const)("resumes to the same bits in %s", async (precision) => {
    const [first, second] = [await create(SWARM, precision), await create(SWARM, precision)];
    for (let batch = 0; batch < 3; batch++) await first.advance(30);
    await first.setParameters({ chi: 2.5, epsilon: 1e-3 });
    expect(await restoreCheckpoint(second, await takeCheckpoint(first))).toBe(true);
    await first.run();
    await second.run();
    expect(second.steps).toBe(first.steps);
    expect(await second.fields()).toEqual(await first.fields());
  });

  test("takes new parameters without compiling, keeps f, and survives bad ones", async () => {
    const simulation = await create(SWARM);
    simulation.backend.program = () => expect.unreachable();
    for (let batch = 0; batch < 2; batch++) await simulation.advance(20);
    const before = await distribution(simulation);
    await expect(simulation.setParameters({ chi: 1000 })).rejects.toThrow(/tumbling rate/);
    await expect(simulation.setParameters({ epsilon: 0 })).rejects.toThrow(/must be positive/);
    await simulation.setParameters({ chi: 0, epsilon: 1e-7 });
    expect(distance(await distribution(simulation), before)).toBeLessThan(1e-14);
    const start = simulation.t;
    const amplitude = async () => firstMode({ ...simulation.points(), rho: (await simulation.fields()).rho });
    const height = await amplitude();
    await simulation.advance(40);
    expect(Math.log(height / (await amplitude())) / (simulation.t - start) / ((4 * Math.PI ** 2) / 3)).toBeCloseTo(
      1,
      1,
    );
  });

  test.each(["f64", "f32"] as const)("takes a brush across a periodic end, and an eraser, in %s", async (precision) => {
    const simulation = await create(SWARM, precision);
    await simulation.addDensity({ field: "rho", centre: [0, 0, 0], radius: 0.1, height: 2 });
    const mass = 1 + 0.2 * Math.sqrt(Math.PI);
    expect((await simulation.measure()).mass_rho).toBeCloseTo(mass, 5);
    expect((await simulation.fields()).S.reduce((sum, value) => sum + value / 24, 0)).toBeCloseTo(30 * mass, 3);
    for (let batch = 0; batch < 2; batch++) await simulation.advance(10);
    await simulation.addDensity({ field: "rho", centre: [0.3, 0, 0], radius: 0.1, height: -9 });
    expect(Math.min(...(await distribution(simulation)))).toBe(0);
  });

  test("gives f with x running fastest", async () => {
    const simulation = await create({ velocities: 4, initial: { f: "2 + x * v" } });
    const { velocities, read, mesh } = simulation.solver.phaseSpace ?? expect.unreachable();
    const { x } = simulation.points();
    expect(mesh.dimension).toBe(2);
    expect(
      distance(
        await read(),
        [...velocities].flatMap((v) => [...x.map((at) => 2 + at * v)]),
      ),
    ).toBeLessThan(1e-14);
    expect(
      distance(
        (await simulation.fields()).current,
        x.map((at) => (2 * at) / 3),
      ),
    ).toBeLessThan(1e-14);
  });

  test("that overflows fails with the time and the field", async () => {
    const spec = { epsilon: 1e-6, velocities: 2, mesh: slab(24), boundary: { left: { rho: "if(t > 0.1, 1e38, 1)" } } };
    const error = await run(spec, "f32").catch((caught) => caught);
    expect(error).toBeInstanceOf(RunError);
    expect(error.message).toMatch(/field rho is no longer finite at t = 0\.\d/);
  });

  test("stops when a growing field makes a rate negative or a fixed step unstable", async () => {
    const growing = { collision: "two-stream", chemoattractant: "20 * t * x" };
    await expect(run({ ...growing, epsilon: 0.1 })).rejects.toThrow(/response: at t = 0\.50\d*, the tumbling rate/);
    await expect(run({ ...growing, epsilon: 1e-6, time: { end: 1, step: 1.5e-3 } })).rejects.toThrow(
      /time.step: at t = 0\.\d+, .*largest stable/,
    );
  });
});

describe("bad input", () => {
  const plasma = { collision: "fokker-planck" };
  test.each([
    [{ collision: "run-and-tumble", chemoattractant: "3 * x" }, /^response: the tumbling rate .* cannot be negative/],
    [{ ...SWARM, epsilon: 1 }, /^response: the tumbling rate/],
    [{ velocities: 7 }, /^velocities: must be even, because .* Use 6 or 8/],
    [{ velocities: 66 }, /^velocities: .* from 2 to 64/],
    [{ collision: "two-stream", velocities: 4 }, /^velocities: two-stream has only/],
    [{ epsilon: 0 }, /^epsilon: must be positive, because/],
    [{ epsilon: -1 }, /^epsilon: must be positive, because/],
    [{ epsilon: 1e-300 }, /^epsilon: must lie between/],
    [
      {
        mesh: {
          box: [
            [0, 1],
            [0, 1],
          ],
          cells: [4, 4],
        },
      },
      /^mesh: .* one space dimension, because/,
    ],
    [{ force: 1 }, /^force: radiative-transfer has no force/],
    [{ ...plasma, temperature: 0 }, /^temperature: must be positive/],
    [{ ...plasma, force: "1 / (x - x)" }, /^force: .* must be .*finite/],
    [{ ...plasma, force: { permittivity: 1 }, boundary: { left: { rho: 1 } } }, /^boundary: .* needs psi/],
    [{ ...plasma, boundary: { left: { psi: 1 } } }, /^boundary.left.psi: .* solves no equation/],
    [{ initial: { rho: "x - 0.5" } }, /^initial.rho: .* cannot be negative/],
    [{ initial: { rho: 1, f: 1 } }, /^initial: give either/],
    [{ initial: { f: "v^2" }, parameters: { v: 1 } }, /^initial.f: .* Rename the parameter/],
    [{ boundary: { lefty: { rho: 1 } } }, /Did you mean "left"/],
    [{ boundary: { left: { rho: 1, f: 1 } } }, /already has/],
    [{ mesh: ring(8), boundary: { left: { rho: 1 } } }, /periodic mesh has no ends/],
    [{ time: { end: 1, method: "bdf2" } }, /^time.method: .* explicit and imex/],
    [{ time: undefined }, /^time: .* Give time.end/],
    [{ epsilon: 1e-8, mesh: ring(10), time: { end: 1, step: 0.02 } }, /^time.step: .* largest stable step is 0\.015\./],
    [{ collision: "two-stream", time: { end: 1, step: 0.1 } }, /largest stable step is 0\.0625\./],
  ])("%j is refused", async (spec, message) => {
    const error = await create(spec).catch((caught) => caught);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });
});
