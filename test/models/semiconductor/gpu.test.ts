import { expect, test } from "vitest";
import { distance, runCase, startCase } from "../../support/cases";
import { inLongRun } from "../../support/thoroughness";
import { bar, conductor, currents, floatingBase, relative, transistor } from "./devices";

async function agree(spec, { hostSolves = 0 } = {}) {
  const [gpu, cpu] = [await runCase(spec, { precision: "df64" }), await runCase(spec)];
  expect(gpu.summary).toMatchObject({ backend: "gpu", hostSolves });
  expect(distance(gpu.final, cpu.final, "psi")).toBeLessThan(1e-9);
  return [gpu, cpu];
}

test("a diode with a gap of 3.4 eV converges in double-single, over 50 decades of current", async () => {
  const band = (densityOfStates, mobility) => ({ densityOfStates, mobility });
  const material = { permittivity: 9, bandGap: 3.4, electrons: band(2.2e18, 400), holes: band(4.6e19, 10) };
  const [gpu, cpu] = (await agree(bar([-2, 0.5, 2, 3.4], { material, doping: "1e18 * sign(x - 0.5)" }))).map((run) =>
    currents(run),
  );
  for (const [i, current] of gpu.entries()) expect(relative(current, cpu[i])).toBeLessThan(1e-7);
  expect(gpu[3] / -gpu[0]).toBeGreaterThan(1e50);
});

test("a self-heated Gauss-Fermi resistor agrees with f64", async () => {
  const material = conductor(
    { statistics: "gauss-fermi", disorder: 0.08, mobility: 1 },
    { thermalConductivity: 0.004 },
  );
  const resistor = {
    material,
    doping: 1e18,
    heat: { thermopower: "none" },
    mesh: { box: [[0, 1]], cells: [16], unit: "um" },
  };
  const [gpu, cpu] = await agree(bar([2], resistor, { temperature: 300 }, { heatTransfer: 10 }));
  expect(cpu.curve[0].max_T).toBeGreaterThan(310);
  expect(distance(gpu.final, cpu.final, "T")).toBeLessThan(1e-7);
});

test("multigrid solves a transistor with no help from the host", async () => {
  const [[gpu], [cpu]] = (await agree(transistor([1]))).map(({ curve }) => curve);
  for (const name of ["current_drain", "current_body"]) expect(relative(gpu[name], cpu[name])).toBeLessThan(1e-6);
});

test.each(inLongRun([1, 2]))("a floating layer in %dD agrees with f64", async (dimension) => {
  const mesh = { box: [0, 1].map(() => [0, 2]).slice(-dimension), cells: [30, 2].slice(0, dimension), unit: "um" };
  const material = { ...floatingBase.material, name: "GaAs" };
  const [gpu, cpu] = await agree(bar([0.2], { ...floatingBase, mesh, material }), { hostSolves: expect.any(Number) });
  expect(relative(currents(gpu)[0], currents(cpu)[0])).toBeLessThan(1e-6);
});

test("f32 is refused", async () => {
  await expect(startCase(bar([0.1]), { precision: "f32" })).rejects.toThrow(/more digits than f32/);
});
