import { expect, test } from "vitest";
import { boxGrid, createSimulation, defineModel } from "../../src";
import { testDevice } from "../support/backends";

const UNIT = [0, 1];

function species(count: number, cells: number) {
  const names = Array.from({ length: count }, (_, index) => `c${index}`);
  return defineModel("drift-diffusion", boxGrid([UNIT, UNIT], [cells, cells]), {
    species: Object.fromEntries(names.map((name) => [name, { charge: 0 }])),
    initial: Object.fromEntries(names.map((name) => [name, 1])),
    time: { end: 1, method: "implicit" },
  });
}

async function capacity(refused: Promise<unknown>): Promise<number> {
  const message = await refused.then(String, String);
  expect(message).toMatch(/mesh\.cells: .*can hold at most/);
  return Number(/at most ([\d,]+)/.exec(message)?.[1].replaceAll(",", ""));
}

test("the cells that an adapter can hold follow from the case", async () => {
  const options = { device: await testDevice("llvmpipe"), precision: "f32" } as const;
  const one = await capacity(createSimulation(species(1, 8000), options));
  const three = await capacity(createSimulation(species(3, 8000), options));
  expect(one).toBeLessThan(options.device.limits.maxStorageBufferBindingSize / 4);
  expect(three).toBeLessThan(one);
});

test("the machine's memory and the caller's own limit are kept", async () => {
  await expect(createSimulation(species(1, 200), { precision: "f64", memoryBytes: 2 ** 20 })).rejects.toThrow(
    "1 MiB of memory",
  );
  await expect(createSimulation(species(1, 200), { maxCells: 1000 })).rejects.toThrow("the limit is 1,000");
});
