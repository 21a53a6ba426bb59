import { z } from "zod";
import { InputError } from "../errors";
import { evaluate, parse, variablesOf } from "../expr";
import { METHOD_NAMES } from "../solve/methods";

const RESERVED_NAMES = ["x", "y", "z", "t", "pi", "π", "and", "or", "not", "__proto__"];

export const AXIS_NAMES = ["x", "y", "z"] as const;

/** A name of its own keeps the compiler from writing each key's type out in the declarations. */
export type Optional<Schema extends z.ZodType> = z.ZodOptional<
  z.ZodType<NonNullable<z.output<Schema>> | undefined, z.input<Schema> | null>
>;

/** A key that may be left out or set to null. Both give `undefined`. */
export function optional<Schema extends z.ZodType>(schema: Schema, description: string): Optional<Schema> {
  return schema
    .nullable()
    .transform((value) => value ?? undefined)
    .optional()
    .describe(description) as never;
}

function refuse(context: z.RefinementCtx, message: string, ...path: string[]): void {
  context.addIssue({ code: "custom", message, path });
}

/** The text is read later, by `parse(formula, path)`, since the model knows which names and units it may hold. */
export const formulaSchema = z.union([z.number(), z.string()]).describe("A number or an expression.");

/** A number, which may be written as an expression without names, such as `2 * pi`. */
export const numberSchema = formulaSchema.transform((formula, context): number => {
  try {
    const e = parse(formula);
    const [name] = variablesOf(e);
    if (name !== undefined) throw new InputError(`This must be a plain number, so it cannot use the name "${name}".`);
    const value = evaluate(e);
    if (!Number.isFinite(value)) throw new InputError(`This comes to ${value}. Give a finite number.`);
    return value;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const hasUnit = /^[-+−\d.e]*\d\s*\p{L}/u.test(String(formula)) && /operator is missing/.test(error.reason);
    refuse(
      context,
      hasUnit ? `${error.reason} A unit belongs where the number is used, as in "tau us".` : error.reason,
    );
    return z.NEVER;
  }
});

export const tableSchema = z.strictObject({
  file: z.string().min(1).describe("A CSV table, or the final.csv of an earlier run, relative to the case file."),
  column: optional(z.string(), "The column that holds the values. Needed if there are several."),
});

export const dataSchema = z
  .union([z.number(), z.string(), tableSchema])
  .describe("A number, an expression, or a table as {file, column}.");

export const nameSchema = z
  .string()
  .superRefine((name, context) => {
    if (RESERVED_NAMES.includes(name)) {
      refuse(context, `The name "${name}" already has a meaning in expressions. Choose another.`);
    } else if (!/^[\p{L}_][\p{L}\d_]*$/u.test(name)) {
      refuse(context, `${JSON.stringify(name)} cannot be a name. Use letters, digits and "_", and no digit first.`);
    }
  })
  .describe("A name of letters, digits and underscores that starts with no digit.");

const axisSchema = z.union([
  z.array(formulaSchema).min(2),
  z.strictObject({
    cells: formulaSchema.describe("The number of cells."),
    map: formulaSchema.describe("The coordinate as an increasing expression in s, which runs from 0 to 1."),
  }),
]);

const RANGE_CURE = "Give [low, high] for each axis, as in box: [[0, 1]] or box: [[0, 1], [0, 2]].";

export const meshSchema = z
  .strictObject({
    box: optional(
      z.array(z.array(formulaSchema, RANGE_CURE).length(2, RANGE_CURE), RANGE_CURE).min(1).max(3),
      "[low, high] for each axis of a uniform grid.",
    ),
    cells: optional(z.array(formulaSchema).min(1).max(3), "The number of cells along each axis of the box."),
    periodic: optional(z.array(z.enum(AXIS_NAMES)), "The axes of a grid whose two ends are joined."),
    x: optional(axisSchema, "A graded x axis: the coordinates of the cell faces, or {cells, map}."),
    y: optional(axisSchema, "A graded y axis: the coordinates of the cell faces, or {cells, map}."),
    z: optional(axisSchema, "A graded z axis: the coordinates of the cell faces, or {cells, map}."),
    file: optional(z.string().min(1), "A Gmsh mesh, relative to the case file."),
    unit: optional(z.string(), "The unit of the coordinates, such as um, in models with physical units."),
  })
  .superRefine((mesh, context) => {
    const graded = AXIS_NAMES.filter((axis) => mesh[axis]);
    const kinds = [mesh.box && "box", graded[0], mesh.file && "file"].filter((kind) => kind !== undefined);
    const dimension = mesh.box?.length ?? graded.length;
    const skipped = AXIS_NAMES.slice(0, graded.length).find((axis) => !mesh[axis]);
    const absent = mesh.periodic?.find((axis) => AXIS_NAMES.indexOf(axis) >= dimension);
    if (kinds.length === 0) refuse(context, 'Give "box" with "cells", graded axes "x", "y" and "z", or a Gmsh "file".');
    else if (kinds.length > 1) refuse(context, `A mesh cannot have both "${kinds[0]}" and "${kinds[1]}". Remove one.`);
    else if (mesh.box && mesh.cells?.length !== dimension) {
      refuse(
        context,
        `Give one number for each axis of the box, as in [${mesh.box.map(() => 64).join(", ")}].`,
        "cells",
      );
    } else if (mesh.cells && !mesh.box) refuse(context, 'This key belongs to "box". Remove it.', "cells");
    else if (skipped) refuse(context, "This axis is missing. A grid has x, or x and y, or x, y and z.", skipped);
    else if (absent) {
      refuse(context, `${mesh.file ? "Only a grid can be periodic" : `The grid has no ${absent} axis`}.`, "periodic");
    }
  });

export const timeSchema = z.strictObject({
  end: formulaSchema.describe("The time at which the run ends. It starts at 0."),
  start: optional(z.enum(["initial", "steady"]), 'With "steady", the run begins from the steady state at t = 0.'),
  method: optional(z.enum(METHOD_NAMES), "The time stepper."),
  step: optional(formulaSchema, "A fixed time step. Without it the scheduler chooses."),
  tolerance: optional(formulaSchema, "The relative error allowed in a step that the scheduler chooses."),
  maxStep: optional(formulaSchema, "The largest step that the scheduler may choose."),
});

export const rampSchema = z
  .strictObject({
    parameter: nameSchema.describe("The parameter to vary."),
    values: optional(z.array(formulaSchema).min(1), "The values at which to solve the steady state, in order."),
    method: optional(z.enum(["arclength"]), "Follow the curve of steady states, also around turning points."),
    until: optional(z.string(), "The condition that ends an arclength ramp, such as max_T > 750."),
    step: optional(formulaSchema, "The first change of the parameter. Its sign is the direction of an arclength ramp."),
    maxSteps: optional(z.int().min(1), "The number of steps after which an arclength ramp gives up."),
  })
  .superRefine(({ method, values, until }, context) => {
    if (method && values)
      refuse(context, 'An arclength ramp chooses its own values. Remove this key or "method".', "values");
    else if (method && !until)
      refuse(context, 'An arclength ramp needs a condition to end on, such as "V > 2".', "until");
    else if (!method && until) refuse(context, 'This key needs "method: arclength".', "until");
    else if (!method && !values) refuse(context, 'Give "values", or "method: arclength" with "until".');
  });

export const outputSchema = z
  .strictObject({
    every: optional(formulaSchema, "The time between snapshots."),
    times: optional(z.array(formulaSchema), "The times of the snapshots."),
    frames: optional(z.int().min(1), "The number of evenly spaced snapshots after the first."),
  })
  .superRefine((output, context) => {
    const given = Object.values(output).filter((value) => value !== undefined);
    if (given.length > 1) refuse(context, 'Give only one of "every", "times" and "frames".');
  });

const intervalSchema = z.tuple([z.number(), z.number()], "Give two numbers, [low, high].");

export const viewSchema = z.strictObject({
  field: optional(z.string(), "The field to show."),
  mode: optional(z.enum(["curves", "map", "surface", "slices", "volume", "phase"]), "The kind of picture."),
  scale: optional(z.enum(["linear", "log"]), "The scale of the values."),
  colours: optional(z.enum(["viridis", "inferno", "magma", "cividis", "diverging"]), "The colour map."),
  range: optional(intervalSchema, "The lowest and the highest value shown."),
  sliders: optional(z.record(nameSchema, intervalSchema), "[low, high] for each parameter that has a slider."),
});

export const fieldConditionSchema = z
  .union([
    z.number(),
    z.string(),
    z.strictObject({ flux: formulaSchema.describe("The outward total flux, which may depend on the fields.") }),
  ])
  .describe("A value (Dirichlet), or {flux: ...}.");

/** A physical group without a name goes by its number. */
const groupSchema = z.union([z.string(), z.int()]).transform(String);
const groupsSchema = z.union([groupSchema, z.array(groupSchema).min(1)]);

const boundaryKeys = {
  at: optional(groupsSchema, "Sides (left, right, bottom, top, back, front) or Gmsh names. Default: the entry's name."),
  where: optional(formulaSchema, "A condition on x, y and z that narrows the boundary."),
};

const regionKeys = {
  at: optional(groupsSchema, "Gmsh physical names. Default: the entry's name."),
  where: optional(formulaSchema, "A condition on x, y and z that selects the region."),
};

type Entries<Shape extends z.ZodRawShape, Config extends z.core.$ZodObjectConfig = z.core.$strict> = z.ZodRecord<
  z.ZodString,
  z.ZodObject<typeof boundaryKeys & Shape, Config>
>;

/** TypeScript holds `at` and `where` to the type of the other keys too, so as input that type takes them in. */
export type ByField<Condition extends z.ZodType> = {
  out: Record<string, z.output<Condition>>;
  in: Record<string, z.input<Condition> | z.input<typeof boundaryKeys.at>>;
};

/** Named boundaries. `conditions` is their keys, or one schema for every key if the user names the fields. */
export function boundarySchema<Condition extends z.ZodType>(
  conditions: Condition,
): Entries<Record<never, never>, ByField<Condition>>;
export function boundarySchema<Shape extends z.ZodRawShape>(conditions: Shape): Entries<Shape>;
export function boundarySchema(conditions: z.ZodType | z.ZodRawShape): z.ZodType {
  const entry =
    conditions instanceof z.ZodType
      ? z.object(boundaryKeys).catchall(conditions)
      : z.strictObject({ ...boundaryKeys, ...conditions });
  return z.record(z.string(), entry).describe("Conditions by boundary name. The default is no flux.");
}

/** Named regions, each with the keys of `shape`. */
export function regionsSchema<Shape extends z.ZodRawShape>(shape: Shape): Entries<Shape> {
  return z.record(z.string(), z.strictObject({ ...regionKeys, ...shape })).describe("Coefficients by region.");
}

/** The keys of every model. A model's schema is `z.strictObject({ ...commonKeys, ...itsOwn })`. */
export const commonKeys = {
  model: z.string().describe("The system of equations."),
  title: optional(z.string(), "A short name for pictures and the gallery."),
  description: optional(z.string(), "What the case shows."),
  equation: optional(z.string(), "The equation as text for the gallery. It has no effect on the run."),
  parameters: z
    .record(nameSchema, numberSchema)
    .nullish()
    .transform((parameters): Record<string, number> => parameters ?? {})
    .describe("Named numbers for expressions."),
  mesh: meshSchema.describe("A uniform grid, a graded grid or a Gmsh file."),
  time: optional(timeSchema, "The time span and stepper. Without it the steady state is solved."),
  ramp: optional(rampSchema, "Steady states along a parameter."),
  output: optional(outputSchema, "When snapshots are written."),
  view: optional(viewSchema, "How the web app first shows the case. It has no effect on the run."),
};

export type Formula = z.infer<typeof formulaSchema>;
export type DataSpec = z.infer<typeof dataSchema>;
export type FieldCondition = z.infer<typeof fieldConditionSchema>;
export type MeshSpec = z.infer<typeof meshSchema>;
export type TimeSpec = z.infer<typeof timeSchema>;
export type RampSpec = z.infer<typeof rampSchema>;
export type OutputSpec = z.infer<typeof outputSchema>;
export type ViewSpec = z.infer<typeof viewSchema>;
export type CommonCase = z.infer<z.ZodObject<typeof commonKeys, z.core.$strict>>;
