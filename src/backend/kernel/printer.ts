import type { Block, Call, Definition, Expression, Statement } from "./tree";

/** The statements that WGSL and JavaScript spell alike. */
export abstract class Printer {
  protected abstract expression(value: Expression): string;

  protected abstract definition(definition: Definition): string;

  /** `prefix` keeps the names of several kernels apart in one module. */
  constructor(protected readonly prefix = "") {}

  protected call({ callee, operands }: Call): string {
    return `${this.prefix}${callee.id}(${operands.map((operand) => this.expression(operand)).join(", ")})`;
  }

  protected block(body: Block): string {
    return `{\n${body.map((statement) => `${this.statement(statement)}\n`).join("")}}`;
  }

  protected statement(statement: Statement): string {
    switch (statement.kind) {
      case "define":
        return this.definition(statement);
      case "assign":
        return `${this.expression(statement.target)} = ${this.expression(statement.value)};`;
      case "run":
        return `${this.call(statement.call)};`;
      case "block":
        return this.block(statement.body);
      case "if": {
        const { condition, body, otherwise } = statement;
        const head = `if (${this.expression(condition)}) ${this.block(body)}`;
        if (otherwise.length === 0) return head;
        // WGSL limits nesting, so chains stay flat.
        const chained = otherwise.length === 1 && otherwise[0].kind === "if";
        return `${head} else ${chained ? this.statement(otherwise[0]) : this.block(otherwise)}`;
      }
      case "loop": {
        const update = statement.update ? this.statement(statement.update).slice(0, -1) : "";
        return `for (; ${this.expression(statement.condition)}; ${update}) ${this.block(statement.body)}`;
      }
      case "return":
        return statement.value ? `return ${this.expression(statement.value)};` : "return;";
      default:
        return `${statement.kind};`;
    }
  }
}
