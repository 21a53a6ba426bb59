import { afterEach, expect, test, vi } from "vitest";
import { supportsDf64 } from "../../src/backend/gpu/backend";
import { testDevice } from "../support/backends";
import { fixtureCase, runCase } from "../support/cases";

afterEach(() => vi.restoreAllMocks());

const junction = (time: object) => ({ "mesh.cells": [24, 20], time });

test.each([
  ["explicit steps", "ornstein-uhlenbeck", { "time.method": "explicit", "time.end": 0.01 }, "f32"],
  ["explicit steps with a potential", "pn-junction", junction({ end: 0.003, method: "explicit" }), "f32"],
  ["fixed IMEX steps", "pn-junction", junction({ end: 0.05, method: "imex", step: 0.0025 }), "f32"],
  ["IMEX steps under error control", "double-layer", { time: { end: 0.01, method: "imex" } }, "f32"],
  ["Newton's method", "pn-junction", junction({ end: 0.01, method: "bdf2", step: 0.005 }), "df64"],
  ["the kinetic model", "radiative-transfer", { "time.end": 0.01, output: {} }, "f32"],
])("the summary counts the calls that reach WebGPU: %s", async (_, name, set, precision) => {
  // The test of df64 arithmetic is made once for a device, and belongs to no run.
  await supportsDf64(await testDevice());
  const direct = vi.spyOn(GPUComputePassEncoder.prototype, "dispatchWorkgroups");
  const indirect = vi.spyOn(GPUComputePassEncoder.prototype, "dispatchWorkgroupsIndirect");
  const maps = vi.spyOn(GPUBuffer.prototype, "mapAsync");
  const { dispatches, readbacks, steps } = (await runCase(fixtureCase(name, set), { precision })).summary;
  expect(Math.min(dispatches, readbacks, steps)).toBeGreaterThan(0);
  expect({ dispatches, readbacks }).toEqual({
    dispatches: direct.mock.calls.length + indirect.mock.calls.length,
    readbacks: maps.mock.calls.length,
  });
});
