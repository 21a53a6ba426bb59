import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Backend } from "../../../src/backend/backend";
import { multiply, patternOf } from "../../../src/linalg/block/pattern";
import { SparseLu } from "../../../src/linalg/block/sparse-lu";
import { createGrid, gradedAxis, uniformAxis } from "../../../src/mesh/grid";
import { openBackend, PRECISIONS } from "../../support/backends";
import { seededRandom, triangulatedBox } from "../../support/meshes";
import {
  box,
  diode,
  junction,
  manufacture,
  type Problem,
  prepare,
  relativeError,
  transport,
  withFaces,
} from "./problems";

const STEADY = Number.POSITIVE_INFINITY;
const triangles = (n: number) => withFaces(triangulatedBox(n, n, 0.15));
const stretched = Array.from({ length: 31 }, (_, i) => Math.expm1(i / 5) / Math.expm1(6));

/** Each with the most iterations it may take to gain six digits. */
const PROBLEMS: [string, () => Problem, number][] = [
  ["a line", () => transport(box([300])), 2],
  ["a ring", () => transport(box([77], [true])), 2],
  ["a line with permittivity 0", () => junction(box([200]), { permittivity: 0 }), 2],
  ["a 1D diode over 30 decades", () => diode(box([200]), 35), 2],
  ["steady transport on a grid", () => transport(box([37, 26]), { dt: STEADY }), 10],
  ["cell Peclet number 250", () => transport(box([37, 26]), { dt: STEADY, velocity: [8000, -5000], walls: "all" }), 35],
  ["a stretched grid", () => transport(withFaces(createGrid([gradedAxis(stretched), uniformAxis(0, 1, 21)]))), 25],
  ["transport on triangles", () => transport(triangles(24), { dt: STEADY }), 22],
  ["a junction", () => junction(box([25, 22])), 18],
  ["a junction with permittivity 0", () => junction(box([25, 22], [false, true]), { permittivity: 0, dt: 0.1 }), 18],
  ["a 2D diode over 20 decades", () => diode(box([32, 32])), 22],
];

async function expectSolved(backend: Backend, problem: Problem, mostIterations: number) {
  const { exact, rhs } = manufacture(problem);
  const { solve } = await prepare(backend, problem);
  const coarse = await solve(rhs, 1e-6);
  expect(coarse.converged).toBe(true);
  expect(coarse.iterations).toBeLessThanOrEqual(mostIterations);
  // Rounding the matrix to f32 moves the solution by its condition number times 6e-8.
  expect(relativeError(coarse.values, exact)).toBeLessThan(backend.precision === "f32" ? 5e-4 : 2e-5);
  if (backend.precision !== "f32") expect(relativeError((await solve(rhs, 1e-11)).values, exact)).toBeLessThan(1e-9);
  expect(backend.counters.hostSolves).toBe(0);
}

/** A dense part of rank one, as a convolution would add. */
function meanOperator(backend: Backend, length: number, strength: number) {
  const [input, output] = [0, 1].map(() => backend.array("real", length));
  const source = `var<storage, read> input: array<real>;
    var<storage, read_write> output: array<real>;
    var<uniform> length: i32;
    var<uniform> strength: real;
    fn mean(i: i32) {
      var sum = real(0);
      for (var j = 0; j < length; j++) { sum += input[j]; }
      output[i] = strength * sum / real(length);
    }`;
  const program = backend.program({ name: "mean", sources: [source] });
  return { input, output, apply: program.bind("mean", { input, output, length, strength }, length) };
}

describe.each(PRECISIONS)("in %s", (precision) => {
  test.each(PROBLEMS)("solves %s", async (_, create, mostIterations) => {
    await expectSolved(await openBackend(precision), create(), mostIterations);
  });

  test.each([
    ["a line", () => box([300])],
    ["a grid", () => box([37, 26])],
    ["triangles", () => triangles(12)],
  ])("on %s", async (_, volumes) => {
    const backend = await openBackend(precision);
    const problem = transport(volumes());
    const { solver, solve } = await prepare(backend, problem);
    const { exact, rhs } = manufacture(problem);
    const first = await solve(rhs, 1e-6);

    for (const scale of [1e-25, 1e20]) {
      const scaled = manufacture(problem, scale);
      expect(relativeError((await solve(scaled.rhs, 1e-6)).values, scaled.exact)).toBeLessThan(1e-4);
    }
    const zero = await solve(new Float64Array(rhs.length), 1e-6);
    expect(zero.converged && zero.values.every((value) => value === 0)).toBe(true);

    const extra = meanOperator(backend, rhs.length, 0.05);
    const mean = exact.reduce((sum, value) => sum + value) / exact.length;
    const withMean = rhs.map((value) => value + 0.05 * mean);
    const extended = await solve(withMean, 1e-10, extra);
    expect(relativeError(extended.values, exact)).toBeLessThan(precision === "f32" ? 1e-4 : 1e-8);
    expect(backend.counters.hostSolves).toBe(0);

    for (const bad of [Number.NaN, Number.POSITIVE_INFINITY]) {
      expect((await solve(rhs.with(rhs.length >> 1, bad), 1e-6)).converged).toBe(false);
      backend.write(solver.matrix, problem.matrix.with((rhs.length >> 1) + 9, bad));
      solver.refresh();
      expect((await solve(rhs, 1e-6)).converged).toBe(false);
      backend.write(solver.matrix, problem.matrix);
      solver.refresh();
    }

    // None of that has left a trace, and a repeated solve knows when to read back.
    expect(await solve(rhs, 1e-6)).toEqual(first);
    const { readbacks } = backend.counters;
    await solver.solve({ relative: 1e-6 });
    expect(backend.counters.readbacks - readbacks).toBeLessThanOrEqual(1);

    const closed = transport(volumes(), { dt: STEADY, walls: "closed", velocity: [0] });
    backend.write(solver.matrix, closed.matrix);
    solver.refresh();
    expect((await solve(closed.volumes.volumes, 1e-6)).converged).toBe(false);
  });
});

describe("on the GPU", () => {
  test("solves periodic and 3D grids", async () => {
    for (const volumes of [box([16, 4], [true, true]), box([15, 9], [true, true]), box([11, 8, 9], [false, true])]) {
      await expectSolved(await openBackend("f32"), transport(volumes), 14);
    }
  });

  test("iterations at most double from 16² to 128²", async () => {
    for (const create of [junction, diode]) {
      const counts = [];
      for (const n of [16, 128]) {
        const problem = create(box([n, n]));
        const { solve } = await prepare(await openBackend("f32"), problem);
        counts.push((await solve(manufacture(problem).rhs, 1e-4)).iterations);
      }
      expect(counts[1]).toBeLessThanOrEqual(2 * counts[0]);
    }
  });

  test.each([
    ["a grid", () => box([37, 26])],
    ["triangles", () => triangles(36)],
  ])("a time step on %s keeps the mass and the tails", async (_, volumes) => {
    const problem = transport(volumes(), { dt: 1e-4, walls: "closed" });
    const { positions, volumes: sizes } = problem.volumes;
    const [x, y] = positions;
    const rhs = sizes.map((size, K) => 1e4 * size * Math.exp(-((x[K] - 0.2) ** 2 + (y[K] - 0.3) ** 2) / 0.004));
    const exact = await (await prepare(await openBackend("f64"), problem)).solve(rhs, 1e-12);
    const { values } = await (await prepare(await openBackend("f32"), problem)).solve(rhs, 1e-6);
    const mass = (u: Float64Array) => u.reduce((sum, value, K) => sum + value * sizes[K], 0);
    expect(Math.abs(mass(values) / mass(exact.values) - 1)).toBeLessThan(5e-7);
    for (let K = 0; K < x.length; K++) if (x[K] > 0.8) expect(Math.abs(values[K])).toBeLessThan(1e-12);
  });

  test("a matrix gives the same bits after one that needed another set-up, and a plain one takes one readback", async () => {
    const backend = await openBackend("df64");
    const volumes = box([24, 20]);
    const [plain, weaklyCoupled] = [junction(volumes), diode(volumes)];
    const { solver } = await prepare(backend, plain);
    const solve = async (problem: Problem) => {
      backend.write(solver.matrix, problem.matrix);
      backend.write(solver.rhs, manufacture(problem).rhs);
      solver.refresh();
      const before = backend.counters.readbacks;
      let seen: Float64Array | undefined;
      const report = await solver.solve({ relative: 1e-4 }, undefined, async (...arrays) => {
        const [solution, ...others] = await backend.read(solver.solution, ...arrays);
        seen = solution;
        return others;
      });
      const readbacks = backend.counters.readbacks - before;
      expect(report.converged).toBe(true);
      expect(seen).toEqual((await backend.read(solver.solution))[0]);
      return { result: { ...report, seen }, readbacks };
    };
    const runs = [];
    for (const problem of [weaklyCoupled, plain, plain, weaklyCoupled]) runs.push(await solve(problem));
    expect(runs[2].result).toEqual(runs[1].result);
    expect(runs[3].result).toEqual(runs[0].result);
    expect(runs[2].readbacks).toBe(1);
  });

  test("hands a system that multigrid cannot solve to the host, and counts it", async () => {
    const backend = await openBackend("f32");
    const problem = transport(box([37, 26]), { dt: -3e-4 });
    const { exact, rhs } = manufacture(problem);
    const { converged, values } = await (await prepare(backend, problem)).solve(rhs, 1e-6);
    expect(converged).toBe(true);
    expect(relativeError(values, exact)).toBeLessThan(1e-3);
    expect(backend.counters.hostSolves).toBe(1);
  });

  test("SwiftShader runs all three methods", async () => {
    for (const [, create, mostIterations] of [PROBLEMS[2], PROBLEMS[4], PROBLEMS[8]]) {
      await expectSolved(await openBackend("df64", "swiftshader"), create(), mostIterations);
    }
  });
});

describe("on the CPU", () => {
  test("multigrid takes over for a large system", async () => {
    await expectSolved(await openBackend("f64"), transport(box([20, 20, 20]), { dt: STEADY }), 16);
  });

  test("sparse LU solves random blocks that need pivoting, whatever the scale of the rows", () => {
    const axes = fc.array(fc.tuple(fc.integer({ min: 1, max: 7 }), fc.boolean()), { minLength: 1, maxLength: 3 });
    const property = fc.property(axes, fc.integer({ min: 1, max: 6 }), fc.nat(), (shape, fields, seed) => {
      const { topology } = withFaces(createGrid(shape.map(([n, periodic]) => uniformAxis(0, 1, n, periodic))));
      const pattern = patternOf(topology);
      const { nodes, stride } = pattern;
      const random = seededRandom(seed % 1e6);
      const matrix = Float64Array.from({ length: fields * fields * stride }, (_, at) => {
        const [block, place] = [Math.floor(at / stride), at % stride];
        const [f, g] = [Math.floor(block / fields), block % fields];
        const value = place >= nodes ? random() - 0.5 : g === (f + 1) % fields ? 4 * fields : 0;
        return value * 10 ** (30 * Math.sin(f + (place % nodes)));
      });
      const exact = Float64Array.from({ length: fields * nodes }, random);
      const x = new Float64Array(exact.length);
      multiply(pattern, fields, matrix, exact, x);
      const lu = new SparseLu(topology, fields);
      expect(lu.factor(matrix)).toBe(true);
      lu.solve(x, x);
      expect(relativeError(x, exact)).toBeLessThan(1e-12);
    });
    fc.assert(property, { seed: 1, numRuns: 25 });
  });
});
