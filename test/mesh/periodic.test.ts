import { expect, test } from "vitest";
import { readGmsh } from "../../src/mesh/gmsh/read";
import { joinSides } from "../../src/mesh/join-sides";
import type { CellMesh } from "../../src/mesh/mesh";
import { refineMesh } from "../../src/mesh/refine";
import { controlVolumes } from "../../src/mesh/volumes";
import { highest, integral, runCase } from "../support/cases";

const { abs, exp, PI, sin } = Math;
/** A strip of 1 by 0.2, with left and right joined. */
const mesh = { file: "../meshes/periodic.msh" };
const wave = "1 + sin(2 * pi * x)";
const time = { end: 0.25, step: 0.0125, method: "sdirk2" };
const drifting = { mesh, diffusion: 0.05, velocity: [1, 0], time };
const drifted = (x: number) => 1 + exp(-0.05 * PI ** 2) * sin(2 * PI * (x - 0.25));

test.each(["central", "limited", "fitted-fem"])("a wave passes through joined sides with the flux %s", async (flux) => {
  const steps = flux === "limited" ? { end: 0.25, method: "explicit" } : time;
  const spec = { ...drifting, model: "advection-diffusion", flux, initial: { u: wave }, time: steps };
  const { final, series, warnings } = await runCase(spec);
  expect(highest(final, ({ x, u }) => abs(u - drifted(x)))).toBeLessThan(0.06);
  expect(integral(final, ({ u }) => u)).toBeCloseTo(series[0].mass_u, 10);
  expect([highest(final, ({ x }) => x), warnings]).toEqual([1, []]);
});

test("vag diffuses through joined sides", async () => {
  const spec = { model: "aggregation-diffusion", mesh, flux: "vag", diffusion: 0.05, time };
  const { final } = await runCase({ ...spec, initial: { rho: "2 + sin(2 * pi * x)" } });
  expect(highest(final, ({ x, rho }) => abs(rho - 1 - drifted(x + 0.25)))).toBeLessThan(0.03);
});

test("the potential is periodic", async () => {
  const { final } = await runCase({
    model: "drift-diffusion",
    mesh,
    doping: "4 * pi^2 * sin(2 * pi * x)",
    species: { n: { charge: 0 } },
    initial: { n: 1 },
    time: { end: 0.1, step: 0.1 },
  });
  expect(highest(final, ({ x, psi }) => abs(psi - sin(2 * PI * x)))).toBeLessThan(0.04);
});

test("sides with conditions stay apart, and others do not stop the joining", async () => {
  const solve = (boundary: object) => runCase({ model: "advection-diffusion", mesh, boundary });
  const across = await solve({ left: { u: 0 }, right: { u: 1 } });
  expect(highest(across.final, ({ x, u }) => abs(u - x))).toBeLessThan(1e-9);
  expect(across.warnings).toEqual([expect.stringContaining('"left"')]);
  expect((await solve({ bottom: { u: 0 }, top: { u: 1 } })).warnings).toEqual([]);
});

test("the semi-Lagrangian scheme runs with the sides apart, and says so", async () => {
  const spec = { model: "aggregation-diffusion", mesh, flux: "semi-lagrangian", potential: "x", initial: { rho: 1 } };
  const { series, warnings } = await runCase({ ...spec, time: { end: 0.05 } });
  expect(series.at(-1).mass_rho).toBeCloseTo(0.2, 10);
  expect(warnings).toEqual([expect.stringContaining("cannot cross them")]);
});

/** A line of four cells in version 2, with one pair of nodes. */
function line(pair: string): CellMesh {
  const text = `$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n5\n${[0, 1, 2, 3, 4].map((x) => `${x + 1} ${x} 0 0\n`).join("")}$EndNodes
$Elements\n4\n${[1, 2, 3, 4].map((i) => `${i} 1 0 ${i} ${i + 1}\n`).join("")}$EndElements
$Periodic\n1\n0 2 1\nAffine 1 0 0 4 0 1 0 0 0 0 1 0 0 0 0 1\n1\n${pair}\n$EndPeriodic\n`;
  return readGmsh(new TextEncoder().encode(text), "line.msh");
}

test("a ring stays one when it is refined, and a pair that joins no sides is reported", () => {
  const warnings: string[] = [];
  const [ring, other] = ["5 1", "4 1"].map((pair) => joinSides(line(pair), [], (text) => warnings.push(text)));
  expect([...controlVolumes(refineMesh(ring as CellMesh)).volumes]).toEqual(Array(8).fill(0.5));
  expect([controlVolumes(other).volumes.length, warnings.length]).toEqual([5, 1]);
});
