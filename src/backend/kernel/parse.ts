import { suggest } from "../../errors";
import { DeclarationParser, type Globals } from "./declaration-parser";
import type { Declaration, Declarations } from "./declarations";
import type { Meaning } from "./expression-parser";
import { fail, KernelError, type Token } from "./tokens";
import type { Definition, Kernel, KernelFunction, Scalar, Variable } from "./tree";

const SCALARS: readonly Scalar[] = ["real", "f32", "i32", "u32", "bool", "vec4f"];

export function findEntry(declarations: Declarations, entry: string): Declaration {
  const found = declarations.get(entry);
  if (found?.keyword === "fn") return found;
  const functions = [...declarations.values()].filter(({ keyword }) => keyword === "fn").map(({ name }) => name);
  throw new KernelError(`There is no function "${entry}". ${suggest(entry, functions)}`);
}

/** Parses the entry and, on demand, each declaration that it reaches. */
export function parseKernel(declarations: Declarations, entry: string): Kernel {
  const meanings = new Map<string, Meaning>(SCALARS.map((scalar) => [scalar, { kind: "type", type: { scalar } }]));
  const started = new Set<string>();
  const functions: KernelFunction[] = [];
  const definitions: Definition[] = [];
  let ids = 0;

  const globals: Globals = {
    uniqueId: (name) => `${name.replace(/^_+/, "u")}_${ids++}`,
    define: (definition) => definitions.push(definition),
    resolve(name: Token): Meaning | undefined {
      const declaration = declarations.get(name.text);
      if (meanings.has(name.text) || !declaration) return meanings.get(name.text);
      if (started.has(name.text)) fail(name, `"${name.text}" depends on itself.`);
      started.add(name.text);
      const meaning = new DeclarationParser(declaration, globals).parse();
      if (meaning.kind === "function") functions.push(meaning.callee);
      meanings.set(name.text, meaning);
      return meaning;
    },
  };

  const name = findEntry(declarations, entry).tokens[1];
  globals.resolve(name);
  const main = functions[functions.length - 1];
  if (main.result || main.parameters.length !== 1 || main.parameters[0].type !== "i32") {
    fail(name, "An entry takes one i32 and returns nothing.");
  }
  const inSpace = (space: Variable["space"]): Definition[] => definitions.filter((d) => d.variable.space === space);
  return {
    entry: main,
    functions,
    privates: inSpace("private"),
    arrays: inSpace("storage").map(({ variable }) => variable),
    uniforms: inSpace("uniform").map(({ variable }) => variable),
  };
}
