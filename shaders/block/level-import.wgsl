// Between the caller's system and the finest level. Needs level.wgsl.
// An unknown whose row has nothing but its diagonal is fixed. It is solved for first, and its column moves to the right.

const BLOCK: i32 = FIELDS * FIELDS;

var<storage, read> matrix: array<real>;
// Where each entry lies in a block of the matrix.
var<storage, read> places: array<i32>;
var<storage, read_write> entries: array<f32>;
var<storage, read_write> records: array<f32>;
var<storage, read_write> sums: array<f32>;
var<storage, read> scaled_rows: array<real>;
var<storage, read> residual: array<real>;
var<storage, read_write> correction: array<real>;
var<storage, read_write> vector: array<f32>;
// See column-scaling.wgsl. The scale of a fixed unknown is set to 0.
var<storage, read_write> column_scales: array<f32>;
var<uniform> stride: i32;
var<uniform> fields: i32;
var<uniform> epsilon: f32;

fn diagonal(f: i32, k: i32) -> real {
  return matrix[f * (fields + 1) * stride + k];
}

// exp(e - f32(e)) to first order, where e is the log of the row's divisor. The levels keep f32(e), so the row takes
// this factor. Without it the two ends of an edge would not have the same flux.
fn remainder(row: i32) -> f32 {
  return 1.0 + f32(scaled_rows[row] - real(f32(scaled_rows[row])));
}

fn find_fixed(row: i32) {
  let f = row / nodes;
  let k = row % nodes;
  var others = 0.0;
  for (var g = 0; g < fields; g++) {
    let block = (f * fields + g) * stride;
    others += select(abs(f32(matrix[block + k])), 0.0, g == f);
    for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
      others += abs(f32(matrix[block + places[entry]]));
    }
  }
  if (others == 0.0 && is_finite(others)) {
    column_scales[row] = 0.0;
  }
}

// One element of one node's blocks: entries times column scales, and their sum, formed in `real`.
fn import_rows(thread: i32) {
  let k = thread / BLOCK;
  let at = thread % BLOCK;
  let column = (at % FIELDS) * nodes;
  let own = matrix[at * stride + k] * real(column_scales[column + k]);
  let row = (at / FIELDS) * nodes + k;
  let factor = remainder(row);
  let own_scale = column_scales[column + k];
  let total = scaled_rows[fields * nodes + row];
  let is_known = column + k == row && f32(scaled_rows[row]) != 0.0 && abs(f32(total)) * own_scale < abs(f32(own));
  let level = select(0.0, own_scale, is_known);
  var sum = select(own, total * real(level), is_known);
  var ground = 0.0;
  for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
    let scale = column_scales[column + (link(entry) >> 2u)];
    let value = matrix[at * stride + places[entry]];
    ground -= select(0.0, factor * f32(value), scale == 0.0);
    sum += value * (real(scale) - real(level));
    entries[entry * BLOCK + at] = factor * f32(value * real(scale));
  }
  records[k * RECORD + OWN + at] = factor * f32(own);
  if (at % FIELDS == 0) {
    records[k * RECORD + EXPONENT + at / FIELDS] = f32(scaled_rows[row]);
  }
  // A row sum that is all round-off would add up to a false source on coarse levels.
  sums[2 * k * BLOCK + at] = select(factor * f32(sum), 0.0, !is_known && abs(f32(sum)) < epsilon * abs(f32(own)));
  sums[(2 * k + 1) * BLOCK + at] = ground;
}

fn solve_fixed(row: i32) {
  correction[row] = real(0);
  if (column_scales[row] == 0.0) {
    correction[row] = residual[row] / diagonal(row / nodes, row % nodes);
  }
}

// The right side of the finest level: the residual, less the columns of fixed unknowns, over the row's size.
fn load_residual(row: i32) {
  let f = row / nodes;
  let k = row % nodes;
  var rest = residual[row];
  for (var g = 0; g < fields; g++) {
    let block = (f * fields + g) * stride;
    // The first round is the node itself.
    for (var entry = graph[k] - 1; entry < graph[k + 1]; entry++) {
      var l = k;
      var place = k;
      if (entry >= graph[k]) {
        l = link(entry) >> 2u;
        place = places[entry];
      }
      let known = correction[g * nodes + l];
      if (f32(known) != 0.0) {
        rest -= matrix[block + place] * known;
      }
    }
  }
  let size = records[k * RECORD + SIZE + f] / remainder(row);
  // An empty row has no solution, and its correction is not finite.
  vector[k * FIELDS + f] = select(f32(rest) / max(size, 2e-38), 0.0, size == 0.0 && is_finite(f32(correction[row])));
}

fn store_correction(row: i32) {
  if (column_scales[row] != 0.0) {
    correction[row] = real(column_scales[row]) * real(vector[(row % nodes) * FIELDS + row / nodes]);
  }
}
