import type { Declaration } from "./declarations";
import { ExpressionParser, type Meaning, type TypeName } from "./expression-parser";
import { Cursor, fail, type Token } from "./tokens";
import type { Block, Definition, Expression, KernelFunction, Scalar, Statement, Variable } from "./tree";
import { adapt, concrete, literal, operate } from "./typing";

/** The top level of a kernel, as one declaration sees it. */
export interface Globals {
  resolve(name: Token): Meaning | undefined;
  uniqueId(name: string): string;
  define(definition: Definition): void;
}

const UNSUPPORTED = ["loop", "switch", "discard", "continuing", "const_assert"];

/** Whether control never reaches the end of the block. */
function leaves(block: Block): boolean {
  const last = block.at(-1);
  if (last?.kind === "block") return leaves(last.body);
  if (last?.kind === "if") return leaves(last.body) && leaves(last.otherwise);
  return last?.kind === "return" || last?.kind === "break" || last?.kind === "continue";
}

function isLiteral(value: Expression, truth: boolean): boolean {
  return value.kind === "literal" && value.value === Number(truth);
}

/** Parses one top-level declaration. Branches that constants rule out are skipped unread. */
export class DeclarationParser extends ExpressionParser {
  private readonly scopes: Map<string, Meaning>[] = [new Map()];
  private result?: Scalar;

  constructor(
    private readonly declaration: Declaration,
    private readonly globals: Globals,
  ) {
    super(new Cursor(declaration.tokens));
  }

  parse(): Meaning {
    const { cursor, declaration } = this;
    const keyword = cursor.next();
    if (keyword.text === "fn") return { kind: "function", callee: this.function() };
    if (keyword.text === "struct") fail(keyword, "Portable kernels have no structs.");
    if (keyword.text === "alias") {
      cursor.name();
      cursor.expect("=");
      return { kind: "type", type: this.type() };
    }
    // An invocation gathers its share of a reduction in a private variable. See reduction.ts.
    const space = declaration.qualifiers[0]?.replace(/^(sum|max|norm)$/, "private");
    if (keyword.text === "var") {
      if (!["private", "storage", "uniform"].includes(space))
        fail(keyword, "Use var<private>, <storage> or <uniform>.");
      while (!cursor.accept(">")) cursor.next();
    }
    const definition = this.definition(keyword, (space ?? "private") as Variable["space"]);
    cursor.expect(";");
    if (definition) this.globals.define(definition);
    return this.scopes[0].get(declaration.name) as Meaning;
  }

  protected resolve(name: Token): Meaning | undefined {
    return this.scopes.findLast((scope) => scope.has(name.text))?.get(name.text) ?? this.globals.resolve(name);
  }

  private declare(name: Token, meaning: Meaning): void {
    const scope = this.scopes[this.scopes.length - 1];
    if (scope.has(name.text)) fail(name, `"${name.text}" is declared twice.`);
    scope.set(name.text, meaning);
  }

  private variable(name: Token, space: Variable["space"], type: TypeName, writable: boolean): Variable {
    const unsized = type.length === Number.POSITIVE_INFINITY;
    if (unsized !== (space === "storage")) fail(name, "A var<storage> is an array<T>; any other array needs a length.");
    const bound = space === "storage" || space === "uniform";
    const isPlain = unsized || (!type.length && type.scalar !== "vec4f");
    if (bound && (type.scalar === "bool" || !isPlain)) fail(name, "This type cannot be bound.");
    const id = this.globals.uniqueId(name.text);
    const length = unsized ? undefined : type.length;
    const variable = { name: name.text, id, space, type: type.scalar, length, writable, written: false };
    this.declare(name, { kind: "variable", variable });
    return variable;
  }

  private function(): KernelFunction {
    const { cursor } = this;
    const name = cursor.name();
    cursor.expect("(");
    const parameters = cursor.list(() => {
      const parameter = cursor.name();
      cursor.expect(":");
      return this.variable(parameter, "let", { scalar: this.scalarType() }, false);
    });
    if (cursor.accept("->")) this.result = this.scalarType();
    const body = this.block();
    if (this.result && !leaves(body)) fail(name, `"${name.text}" must end with a return.`);
    return { id: this.globals.uniqueId(name.text), parameters, result: this.result, body };
  }

  private initialValues(name: Token, declared?: TypeName): { type: TypeName; values: Expression[] } {
    const { cursor } = this;
    if (!cursor.accept("=")) return { type: declared ?? fail(name, "Give a type or a value."), values: [] };
    if (cursor.peek() === "array") {
      const type = this.type();
      cursor.expect("(");
      const values = cursor.list(() => this.typed(type.scalar));
      if (values.length > 0 && values.length !== type.length) fail(name, `Expected ${type.length} elements.`);
      return { type, values };
    }
    if (declared?.length) fail(name, "Arrays are copied element by element.");
    const value = declared ? this.typed(declared.scalar) : this.expression();
    return { type: { scalar: concrete(value.type) }, values: [value] };
  }

  /** What follows `let`, `var` or `const`. A scalar constant leaves no trace in the kernel. */
  private definition(keyword: Token, space: Variable["space"]): Definition | undefined {
    const name = this.cursor.name();
    const { type, values } = this.initialValues(name, this.cursor.accept(":") ? this.type() : undefined);
    if (keyword.text !== "var" && values.length === 0) fail(name, `"${name.text}" needs a value.`);
    if ((keyword.text === "const" || space === "private") && values.some((value) => value.kind !== "literal")) {
      fail(name, `The value of "${name.text}" must be constant.`);
    }
    if (keyword.text === "const" && !type.length) {
      this.declare(name, { kind: "constant", value: values[0] });
      return undefined;
    }
    const mutable = keyword.text === "var" && space !== "uniform";
    const writable = space === "storage" ? this.declaration.qualifiers[1] === "read_write" : mutable;
    const variable = this.variable(name, space, type, writable);
    return { kind: "define", variable, values: values.map((value) => adapt(name, value, type.scalar)) };
  }

  private block(): Block {
    this.cursor.expect("{");
    this.scopes.push(new Map());
    const body: Statement[] = [];
    while (!this.cursor.accept("}")) {
      const statement = this.statement();
      if (statement) body.push(statement);
      if (leaves(body)) this.skipTo("}");
    }
    this.scopes.pop();
    return body;
  }

  /** Stops at the brace, passing over nested blocks. */
  private skipTo(brace: "{" | "}"): void {
    while (this.cursor.peek() !== brace) {
      if (this.cursor.peek() === "{") this.skipBlock();
      else this.cursor.next();
    }
  }

  private skipBlock(): Block {
    this.skipTo("{");
    this.cursor.next();
    this.skipTo("}");
    this.cursor.next();
    return [];
  }

  private statement(): Statement | undefined {
    const { cursor } = this;
    if (cursor.peek() === "{") return { kind: "block", body: this.block() };
    if (cursor.accept("if")) return this.conditional();
    if (cursor.accept("for")) return this.forLoop();
    if (cursor.accept("while")) return this.loop(this.typed("bool"));
    const statement = this.jump() ?? this.simple();
    cursor.expect(";");
    return statement;
  }

  private jump(): Statement | undefined {
    const { cursor } = this;
    if (cursor.accept("break")) return { kind: "break" };
    if (cursor.accept("continue")) return { kind: "continue" };
    return cursor.accept("return") ? { kind: "return", value: this.result && this.typed(this.result) } : undefined;
  }

  private conditional(): Statement | undefined {
    const { cursor } = this;
    const condition = this.typed("bool");
    const body = isLiteral(condition, false) ? this.skipBlock() : this.block();
    if (isLiteral(condition, true)) {
      while (cursor.accept("else")) this.skipBlock();
      return { kind: "block", body };
    }
    let otherwise: Block = [];
    if (cursor.accept("else")) {
      otherwise = cursor.accept("if") ? [this.conditional() ?? []].flat() : this.block();
    }
    if (condition.kind !== "literal") return { kind: "if", condition, body, otherwise };
    return otherwise.length > 0 ? { kind: "block", body: otherwise } : undefined;
  }

  private forLoop(): Statement {
    const { cursor } = this;
    this.scopes.push(new Map());
    cursor.expect("(");
    const start = this.simple();
    cursor.expect(";");
    const condition = cursor.peek() === ";" ? literal("bool", 1) : this.typed("bool");
    cursor.expect(";");
    const update = cursor.peek() === ")" ? undefined : this.simple();
    cursor.expect(")");
    const loop = this.loop(condition, update);
    this.scopes.pop();
    return { kind: "block", body: start ? [start, loop] : [loop] };
  }

  private loop(condition: Expression, update?: Statement): Statement {
    return { kind: "loop", condition, update, body: isLiteral(condition, false) ? this.skipBlock() : this.block() };
  }

  /** A statement that may stand in the head of a `for`. */
  private simple(): Statement | undefined {
    const { cursor } = this;
    if (cursor.peek() === ";") return undefined;
    const name = cursor.name();
    if (["let", "var", "const"].includes(name.text)) return this.definition(name, name.text === "var" ? "var" : "let");
    if (UNSUPPORTED.includes(name.text)) fail(name, `Portable kernels have no "${name.text}". Use if, for or while.`);
    if (name.text === "_") {
      cursor.expect("=");
      const value = this.expression();
      return value.kind === "call" ? { kind: "run", call: value } : undefined;
    }
    const meaning = this.resolve(name);
    if (!meaning) fail(name, `"${name.text}" is neither declared nor built into portable kernels.`);
    if (meaning.kind === "function") return { kind: "run", call: this.call(name, meaning.callee) };
    if (meaning.kind !== "variable" || !meaning.variable.writable) fail(name, `"${name.text}" is read-only.`);
    return this.assignment(name, meaning.variable);
  }

  private assignment(name: Token, variable: Variable): Statement {
    variable.written = true;
    const target = this.access(name, variable);
    const operator = this.cursor.next();
    if (operator.text === "=") return { kind: "assign", target, value: this.typed(target.type) };
    const steps = operator.text === "++" || operator.text === "--";
    if (!steps && !/^([-+*/%&|^]|<<|>>)=$/.test(operator.text)) fail(operator, "Expected an assignment.");
    const operand = steps ? literal("integer", 1) : this.expression();
    const value = operate(operator, operator.text.slice(0, -1), [target, operand]);
    return { kind: "assign", target, value: adapt(operator, value, target.type) };
  }
}
