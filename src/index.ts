// The main entry. It imports nothing from Node, so a bundler can take it into a page.
export type { KernelProfile, Precision } from "./backend/backend";
export { requestDevice } from "./backend/gpu/device";
export { hMinusOneNorm, wasserstein } from "./diagnostics";
export { DeviceLostError, InputError, type KeyPath, type Place, RunError } from "./errors";
export type { CellMesh, Grid, Mesh, Point } from "./mesh/mesh";
export { createSimulation, type OpenedDevice, type SimulationOptions } from "./run/build";
export { boxGrid, defineModel, gmshMesh, gradedGrid } from "./run/builders";
export { type Case, type CaseMesh, type CaseOf, type ModelName, type ParsedCase, parseCase } from "./run/case";
export type { Observer, Simulation, Summary } from "./run/simulation";
export type { Brush, Chart, Fields, Row } from "./solve/solver";
