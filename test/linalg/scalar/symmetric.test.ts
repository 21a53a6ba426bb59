import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { reportOf } from "../../../src/linalg/krylov/status";
import { gradedAxis, uniformAxis } from "../../../src/mesh/grid";
import { controlVolumes } from "../../../src/mesh/volumes";
import {
  assemble,
  type PoissonEquation,
  poissonProblem,
  prepareSolver,
  triangleMesh,
  trianglePoissonProblem,
} from "../../../tools/bench/poisson-problems";
import { openBackend } from "../../support/backends";
import { IS_LONG, inLongRun } from "../../support/thoroughness";
import { distance, gridSystem, largest, manufacture, solve, stretched, sum, wavy } from "./systems";

const line = (cells: number, length = 1) => uniformAxis(0, length, cells);
const ring = (cells: number) => uniformAxis(0, 1, cells, true);
const inclusion = (inside: number) => (x: number, y: number) => (Math.hypot(x - 0.4, y - 0.55) < 0.23 ? inside : 1);

function triangles(cells: number, equation: Partial<PoissonEquation> = {}) {
  const volumes = controlVolumes(triangleMesh(cells));
  return { volumes, ...assemble(volumes, { source: wavy, grounded: ["rim"], ...equation }) };
}

function screened(system: ReturnType<typeof gridSystem>, rate: (x: number) => number) {
  const { volumes, positions } = system.volumes;
  return { ...system, shift: system.shift.map((shift, node) => shift + volumes[node] * rate(positions[0][node])) };
}

function robin(coefficient: number) {
  const system = gridSystem([line(40), line(40)], { grounded: [] });
  const patch = system.volumes.boundaries.get("left");
  patch?.nodes.forEach((node, i) => {
    system.shift[node] = coefficient * patch.areas[i];
  });
  return system;
}

function queue(backend, solver, budget: number) {
  if (solver.loop) solver.loop.budget = budget;
  backend.clear(solver.solution);
  solver.queue();
}

/** With the most iterations that each may take to 1e-6. */
const SYSTEMS: [string, () => ReturnType<typeof gridSystem>, number][] = [
  ["a long line", () => gridSystem([line(20_000)]), 1],
  [
    "a graded line with a jump",
    () => gridSystem([stretched(301, 1e3)], { permittivity: (x) => (x < 0.3 ? 1e4 : 1) }),
    1,
  ],
  ["an insulated line", () => gridSystem([line(1001)], { grounded: [] }), 1],
  ["a ring", () => gridSystem([ring(700)]), 1],
  ["a screened ring", () => screened(gridSystem([ring(700)]), () => 1), 1],
  ["a tiny grid", () => gridSystem([line(5), line(3)]), 4],
  ["prime sizes", () => gridSystem([line(67), line(53)]), 10],
  ["a torus", () => gridSystem([ring(44), ring(37)]), 10],
  ["an odd period along x", () => gridSystem([ring(41), line(30)]), 10],
  ["an insulated square", () => gridSystem([line(48), line(48)], { grounded: [] }), 10],
  ["flat cells", () => gridSystem([line(40), line(40, 0.01)], { grounded: ["left"] }), 12],
  ["grading along both axes", () => gridSystem([stretched(48, 300), stretched(48, 300)]), 16],
  ["a conducting inclusion", () => gridSystem([line(64), line(64)], { permittivity: inclusion(1e4) }), 18],
  ["a soft Robin side", () => robin(1), 10],
  ["a stiff Robin side", () => robin(1e9), 12],
  ["a half that is screened", () => screened(gridSystem([line(48), line(48)]), (x) => (x < 0.4 ? 1e7 : 0)), 14],
  ["a box", () => gridSystem([line(17), stretched(20, 10), ring(13)]), 14],
  ["triangles", () => triangles(50), 16],
  ["insulated triangles", () => triangles(30, { grounded: [] }), 16],
];

/** One for each kind of hierarchy. Every size compiles its shaders again. */
const QUICK = ["a long line", "a ring", "an odd period along x", "grading along both axes", "a box", "triangles"];

describe.each(["f64", "f32"] as const)("in %s", (precision) => {
  test.each(SYSTEMS.filter(([name]) => precision === "f64" || IS_LONG || QUICK.includes(name)))(
    "recovers a known solution on %s",
    async (_, make, iterations) => {
      const backend = await openBackend(precision);
      const system = make();
      const report = await solve(backend, system);
      expect(report.converged).toBe(true);
      expect(report.iterations).toBeLessThanOrEqual(iterations);

      const [x, y, z] = system.volumes.positions;
      const { rhs, exact } = manufacture(system, (node) => wavy(x[node], y[node], z[node]));
      backend.write(report.solver.rhs, rhs);
      expect((await report.solver.solve({ relative: precision === "f64" ? 1e-13 : 1e-6 })).converged).toBe(true);
      const [solution] = await backend.read(report.solver.solution);
      expect(distance(solution, exact)).toBeLessThan(precision === "f64" ? 1e-9 : 1e-3);
    },
  );

  describe.each([
    ["a line", (grounded?: string[]) => gridSystem([line(1001)], grounded && { grounded })],
    ["a grid", (grounded?: string[]) => gridSystem([line(30), line(25)], grounded && { grounded })],
    ["triangles", (grounded?: string[]) => triangles(24, grounded && { grounded })],
  ])("on %s", (_, make) => {
    test("the solution scales with the right side and the matrix", async () => {
      const backend = await openBackend(precision);
      const system = make();
      const { solution } = await solve(backend, system);
      for (const [load, stiffness] of [
        [1e-25, 1],
        [1e20, 1],
        [1e-25, 1e-20],
        [1e20, 1e20],
      ]) {
        const scaled = await solve(backend, {
          ...system,
          rhs: system.rhs.map((value) => load * value),
          shift: system.shift.map((value) => stiffness * value),
          weights: system.weights.map((value) => stiffness * value),
        });
        const restored = scaled.solution.map((value) => (value * stiffness) / load);
        expect(scaled.converged).toBe(true);
        expect(distance(restored, solution)).toBeLessThan(2e-5 * largest(solution));
      }
    });

    test("NaN and infinity fail, zero gives zero, and none of them leaves a trace", async () => {
      const backend = await openBackend(precision);
      const system = make();
      const { solver, solution } = await solve(backend, system);
      const again = async (rhs: Float64Array) => {
        backend.write(solver.rhs, rhs);
        const { converged } = await solver.solve({ relative: 1e-6 });
        return { converged, solution: (await backend.read(solver.solution))[0] };
      };
      const node = system.volumes.outputNodes[310];
      for (const bad of [Number.NaN, Infinity]) {
        expect((await again(system.rhs.with(node, bad))).converged).toBe(false);
        backend.write(solver.shift, system.shift.with(node, bad));
        solver.refresh();
        expect((await again(system.rhs)).converged).toBe(false);
        backend.write(solver.shift, system.shift);
        solver.refresh();
      }
      const zero = await again(system.rhs.map(() => 0));
      expect([zero.converged, largest(zero.solution)]).toEqual([true, 0]);
      expect(await again(system.rhs)).toEqual({ converged: true, solution });
    });

    test("queued solves need no readback and give the same bits for any budget that suffices", async () => {
      const backend = await openBackend(precision);
      const system = make();
      const { solver, solution, iterations } = await solve(backend, system);
      for (const budget of [iterations + 1, iterations + 7]) {
        const { readbacks } = backend.counters;
        backend.write(solver.rhs, system.rhs);
        solver.refresh();
        queue(backend, solver, budget);
        expect(backend.counters.readbacks).toBe(readbacks);
        const [status, queued] = await backend.read(solver.status.array, solver.solution);
        expect(reportOf(solver.status.decode(status))).toEqual({ converged: true, iterations });
        expect(queued).toEqual(solution);
      }
    });

    test("a singular solve ignores the mean of the right side and returns none", async () => {
      const backend = await openBackend(precision);
      const system = make([]);
      const plain = await solve(backend, system);
      const size = largest(plain.solution);
      const offset = await solve(backend, { ...system, rhs: system.rhs.map((value) => value + 1e-3) });
      expect(distance(offset.solution, plain.solution)).toBeLessThan(2e-5 * size);
      expect(Math.abs(sum(plain.solution)) / system.rhs.length).toBeLessThan(2e-6 * size);
      const flat = await solve(backend, { ...system, rhs: system.rhs.map(() => 1e-3) });
      expect(flat.converged).toBe(true);
      expect(largest(flat.solution)).toBeLessThan(2e-5 * size);
    });

    test("a net charge that nothing holds is not called solved", async () => {
      const backend = await openBackend(precision);
      const system = make();
      const { solver } = await solve(backend, system);
      backend.clear(solver.shift);
      backend.write(solver.rhs, system.rhs);
      solver.refresh();
      expect((await solver.solve({ relative: 1e-6 })).converged).toBe(false);
    });

    test("refresh follows weights that grow unevenly", async () => {
      const backend = await openBackend(precision);
      const solver = await prepareSolver(backend, make());
      const system = make();
      const heavier = assemble(system.volumes, {
        source: wavy,
        grounded: [...system.volumes.boundaries.keys()],
        permittivity: (x) => 1 + 300 * x ** 4,
      });
      backend.write(solver.shift, heavier.shift);
      backend.write(solver.weights, heavier.weights);
      backend.write(solver.rhs, heavier.rhs);
      solver.refresh();
      expect((await solver.solve({ relative: 1e-6 })).iterations).toBeLessThanOrEqual(16);
      const { solution } = await solve(await openBackend("f64"), heavier, 1e-12);
      expect(distance((await backend.read(solver.solution))[0], solution)).toBeLessThan(2e-5 * largest(solution));
    });
  });

  test("a short budget is reported, a looser tolerance takes less, and a repeat reads back once", async () => {
    const backend = await openBackend(precision);
    const system = gridSystem([line(160), line(150)]);
    const { solver, iterations, solution } = await solve(backend, system);
    backend.write(solver.rhs, system.rhs);
    queue(backend, solver, iterations);
    // The CPU sees the flag itself, and needs no budget.
    const short = reportOf(solver.status.decode((await backend.read(solver.status.array))[0]));
    expect(short.converged).toBe(precision === "f64");

    const before = { ...backend.counters };
    backend.write(solver.rhs, system.rhs);
    const loose = await solver.solve({ relative: 0, absolute: 1e-3 * largest(solution) });
    expect(loose.converged).toBe(true);
    expect(loose.iterations).toBeLessThan(iterations);
    expect(backend.counters.readbacks - before.readbacks).toBe(1);
    expect(backend.counters.iterations - before.iterations).toBe(loose.iterations);
    expect(distance((await backend.read(solver.solution))[0], solution)).toBeLessThan(1e-2 * largest(solution));
  });
});

test.each([1, 2, 3])("the error falls at second order in %iD", async (dimension) => {
  const errors = [];
  for (const cells of [16, 32]) {
    const problem = await poissonProblem(await openBackend("f64"), cells, dimension);
    await problem.setUp();
    await problem.solve(1e-10);
    errors.push(await problem.error());
  }
  expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(2, 0.5);
});

test.each(["f32", "df64"] as const)("%s meets the closed form in few iterations", async (precision) => {
  const backend = await openBackend(precision);
  for (const [problem, limit] of [
    [await poissonProblem(backend, 5000, 1), 1],
    [await poissonProblem(backend, 256), 10],
    [await poissonProblem(backend, 24, 3), 10],
    [await trianglePoissonProblem(backend, 5000), 16],
  ] as const) {
    await problem.setUp();
    expect((await problem.solve()).iterations).toBeLessThanOrEqual(limit);
    expect(await problem.error()).toBeLessThan(problem.errorLimit);
  }
});

test.each(["llvmpipe", "swiftshader"])(
  "%s gives the CPU's answers, also with a real GPU's kernel shapes",
  async (adapter) => {
    const hardware = await openBackend("f32", adapter);
    Object.defineProperty(hardware, "software", { value: false });
    for (const system of [
      gridSystem([line(700)], { grounded: [] }),
      ...inLongRun([
        gridSystem([ring(52), stretched(70, 20)]),
        gridSystem([line(14), line(15), line(13)], { grounded: [] }),
      ]),
      gridSystem([ring(120), line(70)], { permittivity: inclusion(10) }),
      triangles(20),
    ]) {
      const reference = await solve(await openBackend("f64"), system);
      // The tests above run llvmpipe's own shapes.
      for (const backend of adapter === "llvmpipe" ? [hardware] : [await openBackend("f32", adapter), hardware]) {
        const { solution, iterations, solver } = await solve(backend, system);
        expect(Math.abs(iterations - reference.iterations)).toBeLessThanOrEqual(1);
        expect(distance(solution, reference.solution)).toBeLessThan(1e-5 * largest(solution));
        backend.write(solver.rhs, system.rhs.with(system.volumes.outputNodes[100], Number.NaN));
        expect((await solver.solve({ relative: 1e-6 })).converged).toBe(false);
      }
    }
  },
);

test.each([
  [2, 512, 50],
  [3, 64, 50],
])("on a GPU a %iD grid of %i cells a side takes at most %i bytes a node", async (dimension, cells, limit) => {
  const backend = await openBackend("f32");
  Object.defineProperty(backend, "software", { value: false });
  const problem = await poissonProblem(backend, cells, dimension);
  const before = backend.counters.deviceBytes;
  await problem.setUp();
  expect((backend.counters.deviceBytes - before) / problem.system.topology.nodes).toBeLessThanOrEqual(limit);
});

test("any small grid gives back a rough solution", async () => {
  const backend = await openBackend("f64");
  const axis = fc
    .tuple(
      fc.array(fc.double({ min: 0.05, max: 1, noNaN: true }), { minLength: 1, maxLength: 13, size: "max" }),
      fc.boolean(),
    )
    .map(([widths, periodic]) =>
      gradedAxis([0, ...widths.map((_, i) => sum(Float64Array.from(widths.slice(0, i + 1))))], periodic),
    );
  const property = fc.asyncProperty(
    fc.array(axis, { minLength: 1, maxLength: 3 }),
    fc.boolean(),
    async (axes, open) => {
      const system = manufacture(gridSystem(axes, open ? { grounded: [] } : {}), (node) => Math.sin(node * node));
      const { converged, solution } = await solve(backend, system, 1e-13);
      expect(converged).toBe(true);
      expect(distance(solution, system.exact)).toBeLessThan(1e-9);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 80 });
});
