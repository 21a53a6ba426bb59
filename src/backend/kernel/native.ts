import type { Declaration, Declarations } from "./declarations";
import { findEntry } from "./parse";
import { mathLibrary, type Shader, type ShaderBinding } from "./shader";
import { fail, type Token } from "./tokens";
import type { Scalar } from "./tree";

/** WGSL lacks these, so they always mean the functions of shaders/math. */
const ADDED = new Set([
  "expm1",
  "log1p",
  "erf",
  "erfc",
  "bernoulli",
  "bernoulli4",
  "bernoulli_slope",
  "is_finite",
  "rounding_noise",
]);
const VECTOR = /^(vec[234]|mat[234]x|unpack)/;

/** The names in a declaration that refer to something outside it. */
function freeNames({ tokens, keyword }: Declaration): Token[] {
  const scopes = [new Set<string>()];
  const free: Token[] = [];
  let declared: string | undefined;
  let openHeads = 0;
  tokens.forEach((token, index) => {
    const before = tokens[index - 1]?.text;
    if (token.text === "for") openHeads++;
    if (token.text === "for" || (token.text === "{" && openHeads === 0)) scopes.push(new Set());
    if (token.text === "{") openHeads = 0;
    if (token.text === "}") scopes.pop();
    if (token.text === ";" && declared) {
      scopes[scopes.length - 1].add(declared);
      declared = undefined;
    }
    if (token.kind !== "name" || before === ".") return;
    if (before === "let" || before === "var" || before === "const") declared = token.text;
    else if (tokens[index + 1]?.text === ":" && before !== "case") {
      if (keyword === "fn") scopes[0].add(token.text);
    } else if (!scopes.some((scope) => scope.has(token.text))) free.push(token);
  });
  return free;
}

function spell(tokens: readonly Token[], replacements: ReadonlyMap<Token, string>): string {
  const gap = (index: number): string =>
    index === 0
      ? ""
      : tokens[index].source.slice(tokens[index - 1].offset + tokens[index - 1].text.length, tokens[index].offset);
  return tokens.map((token, index) => gap(index) + (replacements.get(token) ?? token.text)).join("");
}

/** Gathers what the entry reaches without parsing it, so that all of WGSL may be used. */
export function linkNative(declarations: Declarations, entry: string): Shader {
  const pieces: string[] = [];
  const arrays: ShaderBinding[] = [];
  const uniforms: ShaderBinding[] = [];
  const usesVectors = new Map<string, boolean>();

  function elementType(tokens: readonly Token[]): Scalar {
    for (const { text } of tokens) {
      const alias = declarations.get(text);
      if (alias?.keyword === "alias") return elementType(alias.tokens.slice(2));
      if (/^(i32|vec[234]i)$/.test(text)) return "i32";
      if (/^(u32|vec[234]u)$/.test(text)) return "u32";
    }
    return "f32";
  }

  function bind({ name, qualifiers, tokens }: Declaration): void {
    const typeTokens = tokens.slice(tokens.findIndex(({ text }) => text === ":") + 1, -1);
    const declared = spell(typeTokens, new Map());
    const written = qualifiers[1] === "read_write";
    const isUniform = qualifiers[0] === "uniform";
    if (isUniform && usesVectors.get(name)) fail(tokens[0], "A var<uniform> is one number.");
    (isUniform ? uniforms : arrays).push({ name, id: name, type: elementType(typeTokens), declared, written });
  }

  function visit(declaration: Declaration): boolean {
    const { name, keyword, qualifiers, tokens } = declaration;
    if (usesVectors.has(name)) return usesVectors.get(name) === true;
    usesVectors.set(name, false);
    const free = freeNames(declaration);
    let vectors = false;
    for (const { text } of free) {
      const reached = declarations.get(text);
      if (reached ? visit(reached) : VECTOR.test(text)) vectors = true;
    }
    usesVectors.set(name, vectors);
    const replacements = new Map<Token, string>();
    for (const token of free) {
      const { text } = token;
      const reached = declarations.get(text);
      // WGSL has no overloading, so exp, log and the like can be replaced only where all is scalar.
      const replaceable = ADDED.has(text) || (keyword === "fn" && !vectors && mathLibrary().has(`f32_${text}`));
      if (reached?.qualifiers[0] === "uniform") replacements.set(token, `launch_block.${text}`);
      else if (!reached && replaceable) replacements.set(token, `f32_${text}`);
    }
    if (qualifiers[0] === "storage" || qualifiers[0] === "uniform") bind(declaration);
    else pieces.push(spell(tokens, replacements));
    return vectors;
  }

  visit(findEntry(declarations, entry));
  return { entry, code: pieces.join("\n"), arrays, uniforms };
}
