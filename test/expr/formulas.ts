import fc from "fast-check";
import { call, constant, type Expr, variable } from "../../src/expr";
import { OPERATIONS } from "../../src/expr/operations";

const WRITABLE = [...OPERATIONS].filter(([name]) => name !== "rounding_noise");

/** Random formulas in x and y over all operations that a user can write. */
export const formulas: fc.Arbitrary<Expr> = fc.letrec<{ formula: Expr }>((tie) => ({
  formula: fc.oneof(
    { maxDepth: 4, depthSize: "large" },
    fc.constantFrom<Expr>(...["x", "y", "x", "y"].map(variable), ...[0, 1, -1, 2, 0.5, -2.75].map(constant)),
    ...[WRITABLE, WRITABLE.slice(0, 6)].map((operations) =>
      fc
        .tuple(fc.constantFrom(...operations), tie("formula"), tie("formula"), tie("formula"))
        .map(([[name, operation], ...args]) => call(name, ...args.slice(0, operation.length))),
    ),
  ),
})).formula;
