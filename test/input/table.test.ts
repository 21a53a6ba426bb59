import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors";
import { readTable, sampleTable } from "../../src/input/table";

function sample(content: string | Uint8Array, positions: number[][], column?: string, field?: string): number[] {
  return [...sampleTable(readTable(content, "a.csv"), column, positions, positions.length, field)];
}

test.each([
  "x,u\n0.5,-1\n1.5,3e0",
  "x;u\r\n0,5;-1\r\n1,5;3,0\r\n;\r\n",
  "sep=;\nDoping, run 3\n\nX (µm);u [cm^-3]\n0,5;−1\n1,5;3",
  "x\tu\num\tcm^-3\n0,5\t-1\n1,5\t3",
  '"x","u"\n"0,5","-1"\n"1,5","3"',
  "# x (um) u\n  0.5   -1\n# a remark, 1, 2\n  1.5  0.3D+01",
  "0,5 -1,0\n1,5 3,0",
  "depth|u\n1.5|3\n0.5|-1",
  ",x,u\n0,0.5,-1\n1,1.5,3",
  "x, volume, u\n0.5, 1, -1\n1.5, 1, 3",
  Buffer.from("\ufeffx\tu\r\n0.5\t-1\r\n1.5\t3\r\n", "utf16le"),
])("reads spelling %# of one profile", (content) => {
  expect(sample(content, [[0, 0.5, 0.75, 1.5, 9]])).toEqual([-1, -1, 0, 3, 3]);
});

test("chooses a column, and ignores text in the others", () => {
  const table = "x,n,p,note\n0,1,2,start\n1,1,2,";
  expect(sample(table, [[0]], "p", "n")).toEqual([2]);
  expect(sample(table, [[0]], undefined, "n")).toEqual([1]);
  expect(() => sample(table, [[0]])).toThrow(/Choose one with "column": n, p, note/);
  expect(() => sample(table, [[0]], "q")).toThrow(/no column "q"/);
});

test("a repeated coordinate is a jump, in either direction", () => {
  for (const rows of ["0,1\n1,1\n1,5\n2,5", "2,5\n1,5\n1,1\n0,1"]) expect(sample(rows, [[0.9, 1.1]])).toEqual([1, 5]);
});

test("a profile is constant along the other axes", () => {
  expect(
    sample("y,u\n0,0\n2,4", [
      [7, 8],
      [0.5, 1],
    ]),
  ).toEqual([1, 2]);
});

test.each([
  ["x,u\n0,1\n\n1,n/a", /^a.csv:4: Column "u" holds "n\/a"/],
  ["x,u\n0.o,1\n1,2", /^a.csv:2: Column "x"/],
  ["x,u\n0,\n1,2", /^a.csv:2: Column "u" is empty/],
  ["x,u\nn/a,1\n1,2", /^a.csv:2: Column "x"/],
  ["0,\n1,2", /^a.csv:1: Column "2" is empty/],
  ["x,u\n0,1\n#DIV/0!,2", /^a.csv:3: Column "x" holds "#DIV/],
  ["x,u\n#N/A,2\n0,1", /^a.csv:2: Column "x" holds "#N/],
  ["x,u\n0,1\n1", /^a.csv:3: Column "u" is empty/],
  ["x,u\n0,5,1,5", /^a.csv:2: .*semicolons/],
  ["x\tu\n0\t1,000\n1\t2,500", /decimals or thousands/],
  ["x;u\n0;1.5\n1;2,500", /^a.csv:3: .*decimals or thousands/],
  ["x,u\n0,1e999", /finite/],
  ["x,u,x\n0,1,2", /2 columns are named "x"/],
  ["x,y,u\n0,0,1\n0,1,2", /varies along y, but the mesh is 1D/],
  ["x,u\n0,1\n0,2\n0,3\n1,1", /Three rows/],
  ["a,b,c\n0,1,2", /No column is named x/],
  ["x,u\n", /No row of numbers/],
  ["1,".repeat(2000), /more than 1000 columns/],
  ["1,".repeat(200_000), /more than 100000 characters/],
])("names the fault in bad table %#", (content, message) => {
  expect(() => sample(content, [[0]])).toThrow(message);
});

test("a shuffled tensor product reproduces a trilinear function", () => {
  const f = (x: number, y: number, z: number) => 1 + x - 2 * y + 3 * x * y * z;
  const rows = [0, 0.3, 1].flatMap((x) =>
    [0, 1].flatMap((y) => [0, 0.1, 0.7, 1].map((z) => `${x},${y},${z},${f(x, y, z)}`)),
  );
  const unit = fc.double({ min: 0, max: 1, noNaN: true });
  const property = fc.property(
    fc.shuffledSubarray(rows, { minLength: rows.length }),
    unit,
    unit,
    unit,
    (shuffled, x, y, z) => {
      expect(sample(shuffled.join("\n"), [[x], [y], [z]])[0]).toBeCloseTo(f(x, y, z), 13);
    },
  );
  fc.assert(property, { seed: 10 });
});

test("scattered points give their own values, and elsewhere the nearest", () => {
  const points = Array.from({ length: 777 }, (_, i) => [Math.sin(i), Math.cos(i * i)]);
  const queries = [...points, ...points.map(([x, y]) => [1.5 * y, 3 * x])];
  const nearest = queries.map(([x, y]) => {
    const distances = points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    return distances.indexOf(Math.min(...distances));
  });
  const table = `x,y,u\n${points.map((point, i) => `${point},${i}`).join("\n")}`;
  expect(
    sample(
      table,
      [0, 1].map((axis) => queries.map((query) => query[axis])),
    ),
  ).toEqual(nearest);
});

test("any text gives finite values or an InputError", () => {
  const unit = fc.constantFrom(...',;\t \n"#.-e0123', "x,y,u\n", "1,2,3\n", "x;u\n", "\n4;5");
  const property = fc.property(fc.string({ unit, maxLength: 16, size: "max" }), (content) => {
    try {
      return sample(content, [[0.5], [2]]).every(Number.isFinite);
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 11, numRuns: 10_000 });
});

test.each([
  ["x;u\n0,5;15.000\n1,5;900", /15\.000.*among decimal commas/],
  ["x,u\nNaN,NaN\n0,1\n1,2", /holds "NaN"/],
  ["NaN,NaN\n0,1\n1,2", /holds "NaN"/],
  ["0 nan\n1 2\n2 3", /holds "nan"/],
])("does not guess at %j", (content, cause) => {
  expect(() => sample(content, [[0]])).toThrow(cause);
});
