// The Galerkin product R A P on fixed patterns, as weights and shifts.
// Each pattern holds its row starts, then its columns.

var<storage, read> adjacency: array<i32>;
var<storage, read> shift: array<f32>;
var<storage, read> weights: array<f32>;
// P in `multiply_right`, with its row sums behind its entries, and R in `multiply_left`.
var<storage, read> transfer: array<i32>;
var<storage, read> shares: array<f32>;
// A P, with its row sums behind its entries.
var<storage, read> product_pattern: array<i32>;
var<storage, read_write> product: array<f32>;
var<storage, read> coarse_adjacency: array<i32>;
var<storage, read_write> coarse_shift: array<f32>;
var<storage, read_write> coarse_weights: array<f32>;

var<uniform> rows: i32;
var<uniform> coarse_rows: i32;

// Adds a multiple of row l of P to the row of A P that starts at `first`. Both are sorted.
fn add_row(first: i32, l: i32, factor: f32) {
  var place = first;
  let end = transfer[l + 1];
  for (var entry = transfer[l]; entry < end; entry++) {
    let column = transfer[rows + 1 + entry];
    while (product_pattern[rows + 1 + place] < column) {
      place++;
    }
    product[place] += factor * shares[entry];
    place++;
  }
}

fn multiply_right(k: i32) {
  let first = product_pattern[k];
  for (var place = first; place < product_pattern[k + 1]; place++) {
    product[place] = 0.0;
  }
  let row_sums = transfer[rows];
  let own_sum = shares[row_sums + k];
  var diagonal = shift[k];
  var sum = diagonal * own_sum;
  let end = adjacency[k + 1];
  for (var edge = adjacency[k]; edge < end; edge++) {
    let l = adjacency[rows + 1 + edge];
    let weight = weights[edge];
    diagonal += weight;
    sum += weight * (own_sum - shares[row_sums + l]);
    add_row(first, l, -weight);
  }
  add_row(first, k, diagonal);
  product[product_pattern[rows] + k] = sum;
}

// An invocation for each coarse edge index, then one for each coarse shift.
// The row of an edge stands behind the columns.
fn multiply_left(i: i32) {
  let edges = coarse_adjacency[coarse_rows];
  var row = i - edges;
  var column = -1;
  if (i < edges) {
    row = coarse_adjacency[coarse_rows + 1 + edges + i];
    column = coarse_adjacency[coarse_rows + 1 + i];
  }
  var sum = f32(0);
  let end = transfer[row + 1];
  for (var entry = transfer[row]; entry < end; entry++) {
    let k = transfer[coarse_rows + 1 + entry];
    if (column < 0) {
      sum += shares[entry] * product[product_pattern[rows] + k];
      continue;
    }
    var low = product_pattern[k];
    var high = product_pattern[k + 1];
    while (low < high) {
      let middle = (low + high) / 2;
      let found = product_pattern[rows + 1 + middle];
      if (found == column) {
        sum += shares[entry] * product[middle];
        break;
      }
      low = select(low, middle + 1, found < column);
      high = select(middle, high, found < column);
    }
  }
  if (column < 0) {
    coarse_shift[row] = sum;
  } else {
    coarse_weights[i] = -sum;
  }
}
