// Products, sweeps and transfers on a graph, an invocation a node and system.

var<storage, read> status: array<f32>;
// rows + 1 row starts, then the neighbours.
var<storage, read> adjacency: array<i32>;
var<storage, read> shift: array<f32>;
var<storage, read> weights: array<f32>;
// The inverse of a diagonal that keeps the spectrum of the scaled matrix below 2, or 0 at a node that takes no part.
var<storage, read> scaling: array<f32>;
var<storage, read> rhs: array<f32>;
var<storage, read> input: array<f32>;
var<storage, read_write> output: array<f32>;
// A transfer matrix, laid out like `adjacency`, from vectors of `columns` nodes.
var<storage, read> transfer: array<i32>;
var<storage, read> shares: array<f32>;

var<uniform> rows: i32;
var<uniform> edges: i32;
var<uniform> columns: i32;
var<uniform> relaxation: f32;
// 1 if the transfer adds to `output`.
var<uniform> adds: i32;

fn system_of(i: i32) -> i32 {
  return select(0, i / rows, SYSTEMS > 1);
}

fn is_running(i: i32) -> bool {
  return status[system_of(i) * RECORD + OUTCOME] == 0.0;
}

// The weight that both directions share is applied to a difference: in f32 a diagonal would drown the smooth part.
fn applied(i: i32) -> f32 {
  let system = system_of(i);
  let k = i - system * rows;
  let centre = input[i];
  var sum = shift[i] * centre;
  let end = adjacency[k + 1];
  for (var edge = adjacency[k]; edge < end; edge++) {
    let other = input[system * rows + adjacency[rows + 1 + edge]];
    let leaving = weights[system * edges + edge];
    var shared = leaving;
    if (!SYMMETRIC) {
      let entering = weights[(SYSTEMS + system) * edges + edge];
      shared = min(leaving, entering);
      sum += (leaving - shared) * centre - (entering - shared) * other;
    }
    sum += shared * (centre - other);
  }
  return sum;
}

fn scale(i: i32) {
  let system = system_of(i);
  let k = i - system * rows;
  var diagonal = shift[i];
  var magnitude = f32(0);
  for (var edge = adjacency[k]; edge < adjacency[k + 1]; edge++) {
    let weight = weights[system * edges + edge];
    diagonal += weight;
    magnitude += abs(weight);
  }
  let bound = max(diagonal, 0.5 * (diagonal + magnitude));
  // A diagonal that is not finite must spoil the result.
  output[i] = select(select(f32(0), 1.0 / bound, bound > 0.0), diagonal, !is_finite(diagonal));
}

fn multiply(i: i32) {
  if (is_running(i)) {
    var value = applied(i);
    if (!SYMMETRIC && status[system_of(i) * RECORD + ROUNDS] == 0.0) {
      value = select(rhs[i] - value, f32(0), scaling[i] == 0.0);
    }
    output[i] = value;
  }
}

fn subtract(i: i32) {
  output[i] = select(output[i] - applied(i), f32(0), scaling[i] == 0.0);
}

fn mark_live(i: i32) {
  output[i] = select(f32(1), f32(0), scaling[i] == 0.0);
}

fn sweep_from_zero(i: i32) {
  if (is_running(i)) {
    output[i] = relaxation * scaling[i] * rhs[i];
  }
}

// With a relaxation of 0, it gives the residual.
fn sweep(i: i32) {
  if (is_running(i)) {
    let defect = rhs[i] - applied(i);
    let scale = scaling[i];
    output[i] = select(select(input[i] + relaxation * scale * defect, defect, relaxation == 0.0), f32(0), scale == 0.0);
  }
}

fn carry(i: i32) {
  if (!is_running(i)) {
    return;
  }
  let system = system_of(i);
  let k = i - system * rows;
  var sum = f32(0);
  let end = transfer[k + 1];
  for (var entry = transfer[k]; entry < end; entry++) {
    sum += shares[entry] * input[system * columns + transfer[rows + 1 + entry]];
  }
  if (adds == 1) {
    sum += output[i];
  }
  output[i] = sum;
}
