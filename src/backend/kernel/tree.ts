/** The type of one value. `vec4f` has four lanes of `f32`, and comparing two of them gives a `vec4b`. */
export type Scalar = "real" | "f32" | "i32" | "u32" | "bool" | "vec4f" | "vec4b";

/** `integer` and `decimal` are literals that have not yet met a typed operand. */
export type Type = Scalar | "integer" | "decimal";

export interface Variable {
  /** As in the source, which is how bindings are matched. */
  readonly name: string;
  /** Unique in the kernel, and a reserved word in no target language. */
  readonly id: string;
  readonly space: "let" | "var" | "private" | "storage" | "uniform";
  /** For an array, the type of its elements. */
  readonly type: Scalar;
  /** The length of a fixed array. */
  readonly length?: number;
  readonly writable: boolean;
  written: boolean;
}

export interface Literal {
  readonly kind: "literal";
  readonly type: Type;
  /** 0 or 1 for a bool. */
  readonly value: number;
}

export interface Access {
  readonly kind: "access";
  readonly type: Scalar;
  readonly variable: Variable;
  readonly index?: Expression;
}

/** An operator (`negate` for the unary minus), a built-in function, `convert`, `vec4` or a swizzle such as `.yzwx`. */
export interface Operation {
  readonly kind: "operation";
  readonly type: Type;
  readonly name: string;
  readonly operands: readonly Expression[];
}

export interface Call {
  readonly kind: "call";
  /** Meaningless if the function returns nothing. */
  readonly type: Scalar;
  readonly callee: KernelFunction;
  readonly operands: readonly Expression[];
}

export type Expression = Literal | Access | Operation | Call;

export interface Definition {
  readonly kind: "define";
  readonly variable: Variable;
  /** One value for a scalar, one per element for an array, or none for zeros. */
  readonly values: readonly Expression[];
}

export type Statement =
  | Definition
  | { readonly kind: "assign"; readonly target: Access; readonly value: Expression }
  | { readonly kind: "run"; readonly call: Call }
  | { readonly kind: "block"; readonly body: Block }
  | { readonly kind: "if"; readonly condition: Expression; readonly body: Block; readonly otherwise: Block }
  | { readonly kind: "loop"; readonly condition: Expression; readonly body: Block; readonly update?: Statement }
  | { readonly kind: "return"; readonly value?: Expression }
  | { readonly kind: "break" | "continue" };

export type Block = readonly Statement[];

export interface KernelFunction {
  readonly id: string;
  readonly parameters: readonly Variable[];
  readonly result?: Scalar;
  readonly body: Block;
}

/** All that one entry reaches, typed and with its constants folded. */
export interface Kernel {
  readonly entry: KernelFunction;
  readonly functions: readonly KernelFunction[];
  readonly privates: readonly Definition[];
  readonly arrays: readonly Variable[];
  readonly uniforms: readonly Variable[];
}

export function isFloat(type: Type): boolean {
  return type === "real" || type === "f32" || type === "decimal";
}

export function isVector(type: Type | undefined): boolean {
  return type === "vec4f" || type === "vec4b";
}

export function isAbstract(type: Type): type is "integer" | "decimal" {
  return type === "integer" || type === "decimal";
}

export function isArray(variable: Variable): boolean {
  return variable.space === "storage" || variable.length !== undefined;
}
