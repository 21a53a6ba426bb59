import { z } from "zod";
import { models } from "../models/registry";

/** One schema for all models. It branches on `model`, so that an editor offers and checks that model's keys alone. */
export function caseJsonSchema(): string {
  const branches = models.map(({ name, schema }) => {
    const { $schema: _, ...keys } = z.toJSONSchema(schema, { io: "input", target: "draft-7", unrepresentable: "any" });
    const branch = { ...keys, properties: { ...keys.properties, $schema: { type: "string" } } };
    // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
    return { if: { properties: { model: { const: name } }, required: ["model"] }, then: branch };
  });
  return JSON.stringify({
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "edgeflux case",
    type: "object",
    required: ["model"],
    properties: { model: { description: "The system of equations.", enum: models.map(({ name }) => name) } },
    allOf: branches,
  });
}
