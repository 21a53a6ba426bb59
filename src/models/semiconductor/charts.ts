import { meshBounds } from "../../mesh/extent";
import type { ControlVolumes } from "../../mesh/mesh";
import type { Chart, Fields } from "../../solve/solver";

/** The places, in the order of the outputs, that lie along an axis through the middle of the mesh. */
function line({ mesh, positions, outputNodes, volumes }: ControlVolumes, axis: number): number[] {
  const { low, high } = meshBounds(mesh);
  const across = [0, 1, 2].filter((other) => other !== axis && other < mesh.dimension);
  // Just off the middle, so that of two equally near rows of a grid only one is taken.
  const distances = Array.from(outputNodes, (node) =>
    Math.hypot(...across.map((other) => positions[other][node] - (0.500001 * low[other] + 0.499999 * high[other]))),
  );
  const nearest = distances.reduce((least, distance) => Math.min(least, distance));
  const reach = (node: number): number =>
    mesh.kind === "grid" ? 0 : Math.abs(volumes[node]) ** (1 / mesh.dimension) / 2;
  const places = distances.flatMap((distance, place) =>
    distance <= nearest + reach(outputNodes[place]) ? [place] : [],
  );
  return places.sort((a, b) => positions[axis][outputNodes[a]] - positions[axis][outputNodes[b]]);
}

/** A band diagram along each axis, with the insulators left out, and in 1D the densities too. */
export function deviceCharts(volumes: ControlVolumes, fields: Fields, unit: string): Chart[] {
  const { mesh, positions, outputNodes } = volumes;
  const bands = [
    { density: "n", edge: "Ec", level: "EFn" },
    { density: "p", edge: "Ev", level: "EFp" },
  ].filter(({ density }) => density in fields);
  return [..."xyz".slice(0, mesh.dimension)].flatMap((name, axis): Chart[] => {
    const along = line(volumes, axis);
    const curve = (label: string, density: string, field: string, sign = 1): Chart["curves"][number] => {
      const places = along.filter((place) => fields[density][place] > 0 || fields[`phi_${density}`][place] !== 0);
      return {
        label,
        x: Float64Array.from(places, (place) => positions[axis][outputNodes[place]]),
        y: Float64Array.from(places, (place) => sign * fields[field][place]),
      };
    };
    const [suffix, cut] = mesh.dimension > 1 ? [`-${name}`, ` along ${name}`] : ["", ""];
    const xLabel = `${name} (${unit})`;
    const energies = bands.flatMap(({ density, edge, level }) => [
      curve(edge, density, edge),
      curve(level, density, `phi_${density}`, -1),
    ]);
    const densities = bands.map(({ density }) => curve(density, density, density));
    const charts: Chart[] = [
      { name: `bands${suffix}`, title: `Band diagram${cut}`, xLabel, yLabel: "energy (eV)", curves: energies },
      {
        name: `densities${suffix}`,
        title: `Carriers${cut}`,
        xLabel,
        yLabel: "density (cm^-3)",
        logY: true,
        curves: densities,
      },
    ];
    return charts.slice(0, mesh.dimension > 1 ? 1 : 2).filter(({ curves }) => curves.some(({ x }) => x.length > 1));
  });
}
