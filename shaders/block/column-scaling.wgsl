// Column scaling for unknowns that are logarithms of densities, whose rows come divided by those densities.
// Where a density is far too small for what flows in, its correction is huge and not smooth, and multigrid fails.
// The correction over s is smooth if s is the least solution of s_K = max(1, -sum over L of a_KL s_L / a_KK),
// which makes the scaled matrix diagonally dominant. Needs level.wgsl.

const LARGEST_SCALE: f32 = 1e24;
// A scale that differs from 1 only by round-off would spoil the row sums.
const LEAST_RISE: f32 = 1.00001;

var<storage, read> matrix: array<real>;
var<storage, read> scaled_rows: array<real>;
var<storage, read> places: array<i32>;
var<storage, read> lists: array<i32>;
// Two copies, starting at `present` and at `next`.
var<storage, read_write> column_scales: array<f32>;
var<storage, read_write> growing: array<i32>;
var<uniform> stride: i32;
var<uniform> present: i32;
var<uniform> next: i32;
var<uniform> updated: i32;
// A rise by this factor over two sweeps sets `growing`.
var<uniform> growth: f32;

fn reset_scales(row: i32) {
  column_scales[row] = 1.0;
  if (row == 0) {
    growing[0] = 0;
  }
}

// A Gauss-Seidel sweep for s, over one field of one patch.
fn sweep_scales(thread: i32) {
  let list = thread / FIELDS;
  let f = thread % FIELDS;
  let block = f * (FIELDS + 1) * stride;
  let first = lists[list];
  let count = lists[list + 1] - first;
  for (var i = 0; i < count; i++) {
    let k = lists[first + select(count - 1 - i, i, updated == EARLIER)];
    let row = f * nodes + k;
    var scale = 1.0;
    if (f32(scaled_rows[row]) != 0.0) {
      var inflow = 0.0;
      for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
        let start = select(present, next, (link(entry) & updated) != 0) + f * nodes;
        inflow -= f32(matrix[block + places[entry]]) * column_scales[start + (link(entry) >> 2u)];
      }
      let ratio = inflow / f32(matrix[block + k]);
      scale = select(1.0, min(ratio, LARGEST_SCALE), is_finite(ratio) && ratio > LEAST_RISE);
    }
    if (scale / growth > column_scales[next + row]) {
      growing[0] = 1;
    }
    column_scales[next + row] = scale;
  }
}
