import { arity } from "./builtins";
import { type Cursor, fail, type Token } from "./tokens";
import {
  type Access,
  type Call,
  type Expression,
  isArray,
  type KernelFunction,
  type Scalar,
  type Variable,
} from "./tree";
import { adapt, convert, literal, operate, swizzle, vector } from "./typing";

export interface TypeName {
  readonly scalar: Scalar;
  /** Infinity for an array without a length. */
  readonly length?: number;
}

/** What a name stands for. */
export type Meaning =
  | { readonly kind: "constant"; readonly value: Expression }
  | { readonly kind: "variable"; readonly variable: Variable }
  | { readonly kind: "function"; readonly callee: KernelFunction }
  | { readonly kind: "type"; readonly type: TypeName };

const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.split(" ").map((name) => [name, rank] as const)));
const ADDITIVE = LEVELS.indexOf("+ -");

function number({ text }: Token): Expression {
  const hexadecimal = /^0x/i.test(text);
  const suffix = (hexadecimal ? /[iu]$/ : /[fiu]$/).exec(text)?.[0];
  const value = Number(suffix ? text.slice(0, -1) : text);
  if (suffix) return literal(suffix === "f" ? "f32" : suffix === "i" ? "i32" : "u32", value);
  return literal(!hexadecimal && /[.e]/i.test(text) ? "decimal" : "integer", value);
}

/** Parses and types in one pass. */
export abstract class ExpressionParser {
  constructor(protected readonly cursor: Cursor) {}

  protected abstract resolve(name: Token): Meaning | undefined;

  protected type(): TypeName {
    const { cursor } = this;
    const name = cursor.name();
    if (name.text !== "array") {
      const meaning = this.resolve(name);
      if (meaning?.kind === "type") return meaning.type;
      fail(
        name,
        `Portable kernels have no type "${name.text}". Use real, f32, i32, u32, bool, vec4f or an array of them.`,
      );
    }
    cursor.expect("<");
    const scalar = this.scalarType();
    let length = Number.POSITIVE_INFINITY;
    if (cursor.accept(",")) {
      const size = this.expression(ADDITIVE);
      if (size.kind !== "literal" || !Number.isInteger(size.value) || size.value < 1) {
        fail(name, "The length of an array must be a positive constant.");
      }
      length = size.value;
    }
    cursor.expect(">");
    return { scalar, length };
  }

  protected scalarType(): Scalar {
    const at = this.cursor.token;
    const { scalar, length } = this.type();
    return length === undefined ? scalar : fail(at, "Only a scalar can stand here. Pass arrays through var<private>.");
  }

  protected typed(type: Scalar): Expression {
    return adapt(this.cursor.token, this.expression(), type);
  }

  protected expression(lowest = 0): Expression {
    let left = this.unary();
    for (;;) {
      const rank = PRECEDENCE.get(this.cursor.peek());
      if (rank === undefined || rank < lowest) return left;
      const operator = this.cursor.next();
      left = operate(operator, operator.text, [left, this.expression(rank + 1)]);
    }
  }

  protected access(name: Token, variable: Variable): Access {
    if (!isArray(variable)) return { kind: "access", type: variable.type, variable };
    if (!this.cursor.accept("[")) fail(name, `The array "${name.text}" can only be used element by element.`);
    const given = this.expression();
    const index = given.type === "u32" ? given : adapt(name, given, "i32");
    this.cursor.expect("]");
    return { kind: "access", type: variable.type, variable, index };
  }

  protected call(name: Token, callee: KernelFunction): Call {
    const operands = this.operands(name, callee.parameters.length).map((operand, place) =>
      adapt(name, operand, callee.parameters[place].type),
    );
    return { kind: "call", type: callee.result ?? "bool", callee, operands };
  }

  protected operands(name: Token, count?: number): Expression[] {
    this.cursor.expect("(");
    const operands = this.cursor.list(() => this.expression());
    if (count !== undefined && operands.length !== count)
      fail(name, `"${name.text}" takes ${count} arguments, not ${operands.length}.`);
    return operands;
  }

  private unary(): Expression {
    const token = this.cursor.next();
    if (token.text === "-") return operate(token, "negate", [this.unary()]);
    if (token.text === "!" || token.text === "~") return operate(token, token.text, [this.unary()]);
    let value = this.primary(token);
    while (this.cursor.accept(".")) value = swizzle(this.cursor.name(), value);
    return value;
  }

  private primary(token: Token): Expression {
    if (token.kind === "number") return number(token);
    if (token.text === "true" || token.text === "false") return literal("bool", Number(token.text === "true"));
    if (token.kind === "name") return this.named(token);
    if (token.text === "&" || token.text === "*") fail(token, "Portable kernels have no pointers.");
    if (token.text !== "(") fail(token, `Expected a value but found "${token.text}".`);
    const inner = this.expression();
    this.cursor.expect(")");
    return inner;
  }

  private named(name: Token): Expression {
    const meaning = this.resolve(name);
    const count = arity(name.text);
    const hidesBuiltin = meaning?.kind === "function" || this.cursor.peek() !== "(";
    if (count !== undefined && !hidesBuiltin) return operate(name, name.text, this.operands(name, count));
    switch (meaning?.kind) {
      case "constant":
        return meaning.value;
      case "variable":
        return this.access(name, meaning.variable);
      case "type":
        if (meaning.type.scalar === "vec4f") return vector(name, this.operands(name));
        return convert(name, this.operands(name, 1)[0], meaning.type.scalar);
      case "function":
        if (!meaning.callee.result) fail(name, `"${name.text}" returns nothing.`);
        return this.call(name, meaning.callee);
      default:
        return fail(name, `"${name.text}" is neither declared nor built into portable kernels.`);
    }
  }
}
