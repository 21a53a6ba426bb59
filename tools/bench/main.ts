// npm run bench [SECTION]...
import { availableParallelism, cpus } from "node:os";
import { openDevice } from "../../src/node/adapters";
import { type Figure, type Section, seconds, table } from "./figure";

const SECTIONS: Record<string, () => Promise<{ benchmark: Section }>> = {
  release: () => import("./release"),
  accuracy: () => import("./accuracy"),
  explicit: () => import("./explicit"),
  poisson: () => import("./poisson"),
  imex: () => import("./imex"),
  scaling: () => import("./scaling"),
  mesh: () => import("./mesh"),
  traffic: () => import("./traffic"),
  aggregation: () => import("./aggregation"),
  implicit: () => import("./implicit"),
  devices: () => import("./devices"),
  kinetic: () => import("./kinetic"),
  multipoint: () => import("./multipoint"),
  view: () => import("./view"),
};

/** Each section has its own device, so none inherits another's memory or compiled kernels. */
async function measure(name: string): Promise<Figure[]> {
  const { benchmark } = await SECTIONS[name]();
  const { device, close } = await openDevice();
  try {
    return await benchmark(device);
  } finally {
    close();
  }
}

/** The exit status: 1 if a section failed or gave a wrong answer, and 2 for bad usage. */
async function main(names: readonly string[]): Promise<number> {
  const known = Object.keys(SECTIONS);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    console.error(`There is no section "${unknown}".\nusage: npm run bench [${known.join("|")}]...`);
    return 2;
  }
  const { name: adapter, software, close } = await openDevice();
  close();
  console.log(`Adapter: ${adapter}${software ? ", a software adapter" : ""}`);
  console.log(
    `Host: ${availableParallelism()} cores of ${cpus()[0]?.model ?? "unknown make"}, Node ${process.version}`,
  );
  let status = 0;
  for (const name of names.length > 0 ? names : known) {
    console.log(`\n## ${name}\n`);
    const time = await seconds(async () => {
      try {
        console.log(table(await measure(name)));
      } catch (error) {
        console.error(`FAILED: ${(error as Error).message}`);
        status = 1;
      }
    });
    console.log(`\n(${time.toFixed(0)} s)`);
  }
  return status;
}

process.exitCode = await main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  return 1;
});
