// Block elimination on a ring of nodes; a bounded line is a ring with one empty link. Needs invert.wgsl.
// The nodes still present are `spacing` apart. An invocation keeps the first of its `run` nodes and eliminates the
// others from left to right. The last level is one invocation, which also solves for node 0.

alias Entry = real;

// The blocks of a node. Each side has its own part of the diagonal, since two invocations update a kept node.
const LOWER: i32 = 0;
const UPPER: i32 = 1;
const OWN_LEFT: i32 = 2;
const OWN_RIGHT: i32 = 3;
// The two parts of the sum of the four above, carried along apart from them. See row-sums.ts.
const SUM_LEFT: i32 = 4;
const SUM_RIGHT: i32 = 5;
const INVERSE: i32 = 6;
// Saved at elimination: the neighbours' couplings to the node, and its own couplings and sum times INVERSE.
const IN_LEFT_ROW: i32 = 7;
const IN_RIGHT_ROW: i32 = 8;
const BY_LEFT: i32 = 9;
const BY_RIGHT: i32 = 10;
const NODE_BLOCKS: i32 = 12;
const CANCELLED: f32 = 1e-4;

var<storage, read> matrix: array<real>;
var<storage, read> scaled_rows: array<real>;
var<storage, read> rhs: array<real>;
var<storage, read_write> blocks: array<real>;
var<storage, read_write> scales: array<f32>;
// The right side, in a left and a right part.
var<storage, read_write> sides: array<real>;
var<storage, read_write> x: array<real>;
// A uniform, so that compilers keep the loops over it rolled.
var<uniform> fields: i32;
var<uniform> nodes: i32;
var<uniform> spacing: i32;
var<uniform> run: i32;
var<uniform> epsilon: f32;

fn block_size() -> i32 {
  return fields;
}

fn place(k: i32, block: i32) -> i32 {
  return (k * NODE_BLOCKS + block) * BLOCK;
}

fn following(k: i32) -> i32 {
  return select(k + spacing, 0, k + spacing >= nodes);
}

fn run_length(left: i32) -> i32 {
  return min(run, (nodes - left + spacing - 1) / spacing);
}

fn is_last_level() -> bool {
  return spacing * run >= nodes;
}

fn equilibrate(row: i32) {
  let f = row / nodes;
  let k = row % nodes;
  let first = f * fields * 3 * nodes + k;
  var size = 0.0;
  for (var part = 0; part < 3 * fields; part++) {
    size = max(size, abs(f32(matrix[first + part * nodes])));
  }
  let scale = 1.0 / max(size, 2e-38);
  scales[row] = scale;
  var sum = real(0);
  for (var part = 0; part < 3 * fields; part++) {
    let at = f * fields + part / 3;
    let entry = matrix[first + part * nodes] * real(scale);
    sum = select(sum, real(0), part % 3 == 0) + entry;
    blocks[place(k, (part + 2) % 3) + at] = entry;
    blocks[place(k, OWN_RIGHT) + at] = real(0);
    blocks[place(k, SUM_LEFT) + at] = sum;
    blocks[place(k, SUM_RIGHT) + at] = real(0);
  }
  if (f32(scaled_rows[row]) != 0.0) {
    blocks[place(k, SUM_LEFT) + f * (fields + 1)] = scaled_rows[fields * nodes + row] * real(scale);
  }
}

// An element of the block to be inverted. Where a diagonal has cancelled, the row sum gives it back.
fn own_element(k: i32, at: i32, alone: bool) -> real {
  var own = real(0);
  var rest = real(0);
  var size = 0.0;
  for (var block = LOWER; block <= SUM_RIGHT; block++) {
    let value = blocks[place(k, block) + at];
    let is_link = block <= UPPER && !alone;
    if (is_link || block >= SUM_LEFT) {
      rest += select(value, -value, is_link);
      size += abs(f32(value));
    } else {
      own += value;
    }
  }
  let row = (at / fields) * nodes + k;
  let start = scales[row] * abs(f32(matrix[at * 3 * nodes + k]));
  let is_known = at / fields == at % fields && f32(scaled_rows[row]) != 0.0;
  return select(own, rest, is_known && size < CANCELLED * start);
}

fn eliminate(thread: i32) {
  let left = thread * run * spacing;
  let count = run_length(left);
  for (var step = 1; step < count + select(0, 1, is_last_level()); step++) {
    let alone = step == count;
    let k = select(left + step * spacing, 0, alone);
    let right = following(k);
    for (var at = 0; at < fields * fields; at++) {
      set_block(at / fields, at % fields, own_element(k, at, alone));
    }
    // A region that floats to within round-off may cancel exactly. Refinement shows whether it is solvable.
    invert_block(1.0 / epsilon);
    for (var at = 0; at < fields * fields; at++) {
      blocks[place(k, INVERSE) + at] = inverse_at(at / fields, at % fields);
    }
    if (alone) {
      break;
    }
    for (var at = 0; at < fields * fields; at++) {
      blocks[place(k, IN_LEFT_ROW) + at] = blocks[place(left, UPPER) + at];
      blocks[place(k, IN_RIGHT_ROW) + at] = blocks[place(right, LOWER) + at];
      blocks[place(k, SUM_LEFT) + at] += blocks[place(k, SUM_RIGHT) + at];
    }
    // Nine products in one loop: INVERSE, IN_LEFT_ROW and IN_RIGHT_ROW, each times a left, a right and a sum block.
    for (var product = 0; product < 9; product++) {
      let factor = product / 3;
      let side = product % 3;
      let is_sum = side == 2;
      var result = place(k, BY_LEFT + side);
      if (factor == 1) {
        result = place(left, select(select(UPPER, OWN_RIGHT, side == 0), SUM_RIGHT, is_sum));
      } else if (factor == 2) {
        result = place(right, select(select(OWN_LEFT, LOWER, side == 0), SUM_LEFT, is_sum));
      }
      let a = place(k, INVERSE + factor);
      let b = place(k, select(BY_LEFT + side, select(LOWER + side, SUM_LEFT, is_sum), factor == 0));
      for (var at = 0; at < fields * fields; at++) {
        var sum = select(real(0), blocks[result + at], factor == side + 1 || (is_sum && factor > 0));
        for (var g = 0; g < fields; g++) {
          sum -= blocks[a + at - at % fields + g] * blocks[b + g * fields + at % fields];
        }
        // The products with INVERSE keep their sign.
        blocks[result + at] = select(sum, -sum, factor == 0);
      }
    }
  }
}

fn load(row: i32) {
  sides[2 * row] = rhs[row] * real(scales[row]);
  sides[2 * row + 1] = real(0);
}

fn forward(thread: i32) {
  let left = thread * run * spacing;
  let count = run_length(left);
  for (var step = 1; step < count + select(0, 1, is_last_level()); step++) {
    let k = select(left + step * spacing, 0, step == count);
    for (var f = 0; f < fields; f++) {
      var sum = real(0);
      for (var g = 0; g < fields; g++) {
        let at = 2 * (g * nodes + k);
        sum += blocks[place(k, INVERSE) + f * fields + g] * (sides[at] + sides[at + 1]);
      }
      x[f * nodes + k] = sum;
    }
    if (step == count) {
      break;
    }
    for (var row = 0; row < 2 * fields; row++) {
      let f = row % fields;
      let at = select(2 * (f * nodes + following(k)), 2 * (f * nodes + left) + 1, row < fields);
      var sum = sides[at];
      for (var g = 0; g < fields; g++) {
        sum -= blocks[place(k, IN_LEFT_ROW) + row * fields + g] * x[g * nodes + k];
      }
      sides[at] = sum;
    }
  }
}

fn backward(thread: i32) {
  let left = thread * run * spacing;
  for (var step = run_length(left) - 1; step > 0; step--) {
    let k = left + step * spacing;
    for (var f = 0; f < fields; f++) {
      var sum = x[f * nodes + k];
      for (var column = 0; column < 2 * fields; column++) {
        let side = column / fields;
        let g = column % fields;
        sum -= blocks[place(k, BY_LEFT + side) + f * fields + g] * x[g * nodes + select(following(k), left, side == 0)];
      }
      x[f * nodes + k] = sum;
    }
  }
}
