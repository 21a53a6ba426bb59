import fc from "fast-check";
import { expect, test } from "vitest";
import { Jacobian } from "../../src/law/jacobian";
import { STEPPING } from "../../src/law/vocabulary";
import { entryCount, forEachEdge } from "../../src/mesh/topology";
import { fixtureCase, startCase } from "../support/cases";
import { gmshText, seededRandom, triangulatedBox } from "../support/meshes";

const square = {
  box: [
    [0, 1],
    [0, 1],
  ],
  cells: [3, 3],
};
const CASES = {
  junction: () => fixtureCase("pn-junction", { "mesh.cells": [4, 3], "time.method": "implicit" }),
  "Butler-Volmer": () => fixtureCase("corrosion", { "mesh.cells": [5] }),
  "pressure on triangles": () =>
    fixtureCase("pn-junction", {
      mesh: { file: "box.msh" },
      "species.n.pressure": "n^(5/3)",
      "species.p.source": "1 - n * p",
    }),
  quantum: () => fixtureCase("quantum-diode", { mesh: square }),
  corrosion: () => ({ model: "corrosion", mesh: { box: [[0, 1]], cells: [4] }, current: 0, time: { end: 1 } }),
  custom: () => ({
    model: "custom",
    mesh: { ...square, periodic: ["x"] },
    fields: {
      a: { flux: "sqrt(b) * (a_K^2 - a_L^2) + h * ny * a_K", storage: "a * b" },
      b: { flux: "log(b_K / b_L)", source: "erf(a)" },
    },
    boundary: { top: { a: { flux: "a * exp(b)" }, b: 1 } },
    time: { end: 1 },
  }),
};

/** The node that each off-diagonal entry leads from, and to. */
function entriesOf(volumes) {
  const { topology } = volumes;
  const entries = [];
  forEachEdge(volumes, (edge, K, L) => {
    if (topology.kind === "graph") {
      const to = topology.neighbours[edge];
      entries.push([edge, K + L - to, to]);
    } else {
      const axis = Math.floor(edge / topology.nodes);
      entries.push([(2 * axis + 1) * topology.nodes + K, K, L], [2 * axis * topology.nodes + L, L, K]);
    }
  });
  return entries;
}

test.each(Object.keys(CASES))("the Jacobian of %s agrees with finite differences on random states", async (name) => {
  const { solver, backend } = await startCase(CASES[name](), {
    files: { "box.msh": gmshText(triangulatedBox(4, 3, 0.2)) },
  });
  const { system } = solver;
  const { nodes } = system.kernels;
  const fields = system.equations.length;
  const block = nodes + entryCount(solver.volumes.topology);
  const jacobian = new Jacobian(system, system.equations, { history: system.vector() });
  system.kernels.controls.set(STEPPING, { weight: 3 });
  const assemble = async (state) => {
    backend.write(system.state, state);
    jacobian.assemble();
    return backend.read(jacobian.solver.matrix, jacobian.solver.rhs);
  };
  const values = (low, high) =>
    fc.array(fc.integer({ min: low * 1e6, max: high * 1e6 }), { minLength: fields * nodes, maxLength: fields * nodes });
  const property = fc.asyncProperty(
    fc.noBias(values(0.2, 2)),
    fc.noBias(values(-1, 1)),
    async (wholeState, wholeDirection) => {
      const [state, direction] = [wholeState, wholeDirection].map((list) => list.map((value) => value / 1e6));
      const [matrix, rhs] = await assemble(state);
      const [[, ahead], [, behind]] = [
        await assemble(state.map((u, i) => u + 1e-6 * direction[i])),
        await assemble(state.map((u, i) => u - 1e-6 * direction[i])),
      ];
      const product = new Float64Array(fields * nodes);
      for (let f = 0; f < fields; f++) {
        for (let g = 0; g < fields; g++) {
          const start = (f * fields + g) * block;
          for (let K = 0; K < nodes; K++) product[f * nodes + K] += matrix[start + K] * direction[g * nodes + K];
          for (const [entry, from, to] of entriesOf(solver.volumes))
            product[f * nodes + from] += matrix[start + nodes + entry] * direction[g * nodes + to];
        }
      }
      product.forEach((value, i) => {
        const unused = rhs[i] === 0 && ahead[i] === 0;
        const expected = unused ? direction[i] : (behind[i] - ahead[i]) / 2e-6;
        expect(Math.abs(value - expected)).toBeLessThan(1e-6 * (1 + Math.abs(expected) + Math.abs(rhs[i])));
      });
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 5, endOnFailure: true });
});

test.each(["junction", "quantum", "custom"])(
  "the mass matrix of %s is the derivative of the stored amounts",
  async (name) => {
    const { solver, backend } = await startCase(CASES[name]());
    const { system } = solver;
    const { nodes } = system.kernels;
    const fields = system.equations.length;
    const block = nodes + entryCount(solver.volumes.topology);
    const jacobian = new Jacobian(system, system.equations, { history: system.vector() });
    const mass = system.vector(fields * fields);
    const assembleMass = jacobian.bindMass(mass);
    const assemble = (state, weight) => {
      backend.write(system.state, state);
      system.kernels.controls.set(STEPPING, { weight });
      jacobian.assemble();
      assembleMass();
      return backend.read(jacobian.solver.rhs, jacobian.solver.matrix, mass);
    };
    /** With a history of 0, the part of the residual that goes with the weight is volume times storage. */
    const amounts = async (state) => {
      const [[steady], [stepping]] = [await assemble(state, 0), await assemble(state, 1)];
      return steady.map((value, i) => value - stepping[i]);
    };
    const random = seededRandom(5);
    const state = Float64Array.from({ length: fields * nodes }, () => 0.2 + random());
    const [[, J, M], [, implicit]] = [await assemble(state, 0), await assemble(state, 3)];
    expect(Math.max(...M)).toBeGreaterThan(0.01);
    for (let g = 0; g < fields; g++) {
      const shifted = (by) => amounts(state.map((u, i) => (Math.floor(i / nodes) === g ? u + by : u)));
      const [ahead, behind] = [await shifted(1e-4), await shifted(-1e-4)];
      for (let i = 0; i < fields * nodes; i++) {
        const [pair, K] = [Math.floor(i / nodes) * fields + g, i % nodes];
        expect(M[pair * nodes + K]).toBeCloseTo((ahead[i] - behind[i]) / 2e-4, 7);
        expect(implicit[pair * block + K]).toBeCloseTo(3 * M[pair * nodes + K] + J[pair * block + K], 10);
      }
    }
  },
);
