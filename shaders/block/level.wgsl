// The operator of one multigrid level, on a graph. Vectors hold field f of node k at k * FIELDS + f.
// Rows are scaled to size 1. Most rows are applied to differences x_L - x_K, with the row sum in place of the
// diagonal, so that f32 keeps the small eigenvalues.

// What is stored for each node: two blocks, then four values a row.
const OWN: i32 = 0;
const INVERSE: i32 = FIELDS * FIELDS;
// 1 where the row takes differences, else 0.
const DIFFERENCED: i32 = 2 * FIELDS * FIELDS;
// What the row was divided by. It is 0 for a fixed unknown, which takes no part.
const SIZE: i32 = DIFFERENCED + FIELDS;
// The factor of the row's residual in the coarse right side.
const RESTRICTION: i32 = SIZE + FIELDS;
// conservative row = stored row * SIZE * exp(EXPONENT). The product may lie outside the range of f32.
const EXPONENT: i32 = RESTRICTION + FIELDS;
const RECORD: i32 = EXPONENT + FIELDS;

// nodes + 1 row starts, then for each entry 4 * neighbour, plus EARLIER or LATER within one patch.
var<storage, read> graph: array<i32>;
var<uniform> nodes: i32;

fn link(entry: i32) -> i32 {
  return graph[nodes + 1 + entry];
}
