import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runTool } from "./contender";
import { alternate, type Figure, figure, medianRatio, middle } from "./figure";
import { triangleFile } from "./triangles";

const SIZES = [100_000, 1_000_000];
const ROUNDS = 3;

/** Each file is read in a new process, as `edgeflux run` reads it. */
export async function benchmark(): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), "edgeflux-bench-"));
  const bytes = SIZES.map((): number[] => []);
  const readings = SIZES.map((nodes, size) => {
    const path = join(folder, `${nodes}.msh`);
    writeFileSync(path, triangleFile(nodes));
    return async () => {
      const [time, peak] = await runTool("read-mesh.ts", [path]);
      bytes[size].push(peak);
      return time;
    };
  });
  const [small, large] = await alternate(ROUNDS, readings).finally(() => rmSync(folder, { recursive: true }));
  return [
    figure("Reading and preparing 100,000 nodes", middle(small), "s"),
    figure("Reading and preparing a million nodes", middle(large), "s"),
    figure("Time for ten times the nodes", medianRatio(large, small), "×"),
    figure("Peak memory, a million nodes", middle(bytes[1]) / 2 ** 20, "MiB"),
    figure("Memory for ten times the nodes", medianRatio(bytes[1], bytes[0]), "×"),
  ];
}
