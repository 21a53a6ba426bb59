// The caller's matrix and vectors in full precision. Needs a topology.

const STRIDE: i32 = NODES + ENTRIES;

var<storage, read> matrix: array<real>;
var<storage, read> scaled_rows: array<real>;
var<storage, read> rhs: array<real>;
var<storage, read> x: array<real>;
var<storage, read> addend: array<real>;
var<storage, read_write> result: array<real>;
var<storage, read> narrow_source: array<f32>;
var<storage, read_write> narrow_result: array<f32>;
// A uniform, so that compilers keep the loops over it rolled.
var<uniform> fields: i32;
var<storage, read_write> norms: array<f32>;
var<uniform> factor: f32;
var<uniform> chunks: i32;

// Forms sum of a_KL (x_L - level) + level * row sum, where level is the x nearest zero among the node and its
// neighbours. A smooth x then loses no digits to cancellation.
fn block_product(row: i32, g: i32) -> real {
  let k = row % NODES;
  let column = g * NODES;
  let block = ((row / NODES) * fields + g) * STRIDE;
  var level = f32(x[column + k]);
  for (var slot = first_slot(k); slot < end_slot(k); slot++) {
    let l = neighbour(k, slot);
    if (l >= 0) {
      level = clamp(f32(x[column + l]), min(level, 0.0), max(level, 0.0));
    }
  }
  var total = matrix[block + k];
  var product = total * (x[column + k] - real(level));
  for (var slot = first_slot(k); slot < end_slot(k); slot++) {
    let l = neighbour(k, slot);
    if (l >= 0) {
      let entry = matrix[block + NODES + matrix_entry(k, slot)];
      total += entry;
      product += entry * (x[column + l] - real(level));
    }
  }
  if (column + k == row && f32(scaled_rows[row]) != 0.0) {
    total = scaled_rows[fields * NODES + row];
  }
  return product + total * real(level);
}

fn add_product(row: i32) {
  var product = real(0);
  for (var g = 0; g < fields; g++) {
    product += block_product(row, g);
  }
  result[row] = rhs[row] + real(factor) * product;
}

fn add(i: i32) {
  result[i] += real(factor) * addend[i];
}

// The 2-norm of every `chunks`th element of x. Terms are divided by the largest, as their squares may overflow.
fn partial_norm(chunk: i32) {
  var largest = 1e-37;
  for (var i = chunk; i < fields * NODES; i += chunks) {
    largest = max(largest, abs(f32(x[i])));
  }
  var squares = 0.0;
  for (var i = chunk; i < fields * NODES; i += chunks) {
    let term = f32(x[i]) / largest;
    squares += term * term;
  }
  norms[chunk] = largest * sqrt(squares);
}

fn widen(i: i32) {
  result[i] = real(narrow_source[i]);
}

fn narrow(i: i32) {
  narrow_result[i] = f32(addend[i]);
}
