import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { inOrder } from "../../src/backend/plan";
import { bindReduction, Fold } from "../../src/backend/reduction";
import { DeviceScalars } from "../../src/backend/scalars";
import { openBackend, TARGETS } from "../support/backends";

const SOURCE = `
var<storage, read> input: array<real>;
var<storage, read_write> output: array<real>;
var<storage, read_write> state: array<f32>;
var<uniform> size: i32;
var<uniform> weight: real;
var<private> visits: i32;
fn blend(i: i32) {
  visits++;
  let first = i - i % size;
  output[i] = real(visits) * input[i] + weight * (input[first + (i + 1) % size] - input[i]);
}
fn count(part: i32) {
  let at = part * RECORD;
  if (state[at + DONE] == 0.0) {
    state[at + ROUNDS] += 1.0;
    state[at + DONE] = f32(state[at + ROUNDS] >= state[at + WANTED] + f32(part));
  }
}`;

describe.each(TARGETS)("plans in $precision on $adapter", ({ precision, adapter }) => {
  async function open(size: number, parts = 1) {
    const backend = await openBackend(precision, adapter);
    const state = new DeviceScalars(backend, ["done", "rounds", "wanted"], parts);
    const program = backend.program({ name: "test", sources: [SOURCE], constants: state.constants });
    const start = Array.from({ length: size * parts }, (_, i) => Math.sin(i * i));
    const [a, b] = [start, start.length].map((contents) => backend.array("real", contents));
    const blend = (input, output, weight) => program.bind("blend", { input, output, size, weight }, size * parts);
    const pair = (weight) => inOrder(blend(a, b, weight), blend(b, a, weight / 3));
    const count = program.bind("count", { state: state.array }, parts);
    return { backend, state, start, a, b, pair, count };
  }

  test("a plan does nothing until it runs, can be replayed, and prints its calls", async () => {
    const { backend, a, b, start, pair } = await open(5);
    const plan = backend.work.record(
      inOrder(
        pair(0.5),
        () => backend.clear(b),
        () => backend.copy(a, b),
      ),
    );
    await plan.compile();
    expect(backend.counters.dispatches).toBe(0);
    expect(`${plan}`).toBe("dispatch test.blend\ndispatch test.blend\nclear 5 values\ncopy 5 values");
    plan.run();
    plan.run();
    const blended = (values, weight) => values.map((value, i) => value + weight * (values[(i + 1) % 5] - value));
    const expected = [0.5, 0.5 / 3, 0.5, 0.5 / 3].reduce(blended, start);
    const [found] = await backend.read(b);
    for (const [i, value] of expected.entries()) expect(found[i]).toBeCloseTo(value, precision === "f32" ? 6 : 12);
    expect(backend.counters.dispatches).toBe(4);
  });

  test.each([
    [300, 1, 1],
    [77, 3, 1],
    [20_000, 1, 8],
  ])(
    "phases over %i items in %i parts give the bits of separate dispatches, in %i",
    async (size, parts, dispatches) => {
      const results = [];
      for (const fuses of [false, true]) {
        const { backend, a, pair } = await open(size, parts);
        const all = inOrder(...[0.1, 0.2, 0.3, 0.4].map(pair));
        (fuses ? backend.work.fused(all, parts).run : all)();
        results.push(await backend.readBytes(a));
        if (fuses && backend.kind === "gpu") expect(backend.counters.dispatches).toBe(dispatches);
      }
      expect(results[1]).toEqual(results[0]);
    },
  );

  test.each([
    ["queued", 9, [5, 6]],
    ["queued", 3, [3, 3]],
    ["fused", 3, [5, 6]],
  ])("a %s loop with a budget of %i ends on each part's flag", async (kind, budget, rounds) => {
    const { backend, state, pair, count } = await open(40, 2);
    state.write({ wanted: 5 });
    const flags = { array: state.array, start: state.constants.DONE, stride: state.constants.RECORD, records: 2 };
    const loop = backend.work.loop({ flags, budget, limit: 50 }, inOrder(pair(0.1), count));
    (kind === "fused" ? backend.work.fused(loop.run, 2) : loop).run();
    const records = state.decode((await backend.read(state.array))[0]);
    expect(records.map((record) => record.rounds)).toEqual(backend.kind === "cpu" ? [5, 6] : rounds);
    if (backend.kind === "gpu") expect(backend.counters.dispatches).toBe(kind === "fused" ? 1 : 3 * budget);
  });

  test("a kernel's sums, maxima and norms are reduced part by part, beyond the range of their squares", async () => {
    const backend = await openBackend(precision, adapter);
    const text = `var<storage, read> x: array<f32>;
      var<sum> total: f32;
      var<max> peak: f32;
      var<norm> length: f32;
      fn gather(i: i32) { total = x[i]; peak = x[i]; length = abs(x[i]); }`;
    const values = Array.from({ length: 3000 }, (_, i) => Math.fround((i < 1500 ? 1e25 : 1e-25) * (Math.sin(i) + 0.3)));
    const bindings = { x: backend.array("f32", values) };
    const shape = { threads: 3000, parts: 2 };
    const { launch, totals } = bindReduction(backend, { name: "test", sources: [text] }, "gather", bindings, shape);
    launch();
    const halves = [values.slice(0, 1500), values.slice(1500)];
    const expected = halves.flatMap((half) => [half.reduce((a, b) => a + b), Math.max(...half), Math.hypot(...half)]);
    const [found] = await backend.read(totals);
    for (const [i, value] of expected.entries()) expect(found[i] / value).toBeCloseTo(1, 5);
  });

  test("vectors work lane by lane", async () => {
    const backend = await openBackend(precision, adapter);
    const text = `var<storage, read> x: array<vec4f>;
      var<storage, read_write> out: array<vec4f>;
      var<private> carried: vec4f;
      fn clipped(v: vec4f, limit: f32) -> vec4f {
        if (limit < 0.0) { return -v; }
        return select(v, vec4f(limit), (abs(v) > limit) & !(v == 4));
      }
      fn main(i: i32) {
        var v = x[0];
        v = v.yzwx;
        for (var n = 0; n < 3 && clipped(v, -1.0).x < 0.0; n++) {
          if (n == 1) { continue; }
          carried += 2 * v;
        }
        out[0] = v;
        out[1] = clipped(clipped(v, -1.0), 2.5) / vec4f(1, 2, 4, v.x);
        out[2] = select(min(carried, 10), sqrt(v), i > 0);
      }`;
    const out = backend.array("f32", 12);
    backend
      .program({ name: "test", sources: [text] })
      .bind("main", { x: backend.array("f32", [1, 2, 3, 4]), out }, 1)();
    expect([...(await backend.read(out))[0]]).toEqual([2, 3, 4, 1, -2, 1.25, 0.625, -0.5, 8, 10, 10, 4]);
  });
});

test("a fold of any shape gives each part's totals", async () => {
  const backend = await openBackend("f64");
  const shapes = fc.tuple(fc.integer({ min: 1, max: 2500 }), fc.integer({ min: 1, max: 3 }), fc.constantFrom(1, 64));
  const property = fc.asyncProperty(shapes, async ([count, parts, leave]) => {
    const fold = new Fold(backend, { type: "real", kinds: ["sum", "max"], count, parts, leave });
    const value = (part, i) => (part + 1) * ((i * 7919) % 101) - 200;
    backend.write(
      fold.partials,
      Array.from({ length: 2 * parts * count }, (_, i) => value(Math.floor(i / count) % parts, i % count)),
    );
    fold.launch();
    const [totals] = await backend.read(fold.totals);
    for (let part = 0; part < parts; part++) {
      const all = Array.from({ length: count }, (_, i) => value(part, i));
      const [sums, maxima] = [0, 1].map((term) =>
        totals.subarray((2 * part + term) * fold.width).subarray(0, fold.width),
      );
      expect([sums.reduce((a, b) => a + b), Math.max(...maxima)]).toEqual([
        all.reduce((a, b) => a + b),
        Math.max(...all),
      ]);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 30 });
});
