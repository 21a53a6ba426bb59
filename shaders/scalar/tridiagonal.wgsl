// A direct solver for a line or a ring of nodes. Each invocation eliminates one run of nodes but its first,
// and the first nodes form a shorter ring. Pivots are sums of positive terms, so f32 loses no digits in them.

var<storage, read> shift: array<f32>;
var<storage, read> weights: array<f32>;
var<storage, read> rhs: array<f32>;
var<storage, read_write> solution: array<f32>;
var<storage, read_write> status: array<f32>;
// The three values below, then the records of all rings.
var<storage, read_write> work: array<f32>;

var<uniform> nodes: i32;
// Of one system.
var<uniform> work_length: i32;
var<uniform> size: i32;
var<uniform> run: i32;
// Where this ring's summaries start (0 for the caller's ring), its factors, and the summaries of the next ring.
var<uniform> ring: i32;
var<uniform> factors: i32;
var<uniform> next_ring: i32;

const MEAN_RHS: i32 = 0;
const MEAN_SOLUTION: i32 = 1;
// Set if some nodes hold a net charge but no shift, or if a matrix with drift would need pivoting.
const UNSOLVABLE: i32 = 2;

// The summary of a run: what its first node has gathered, and what it hands on to the first node of the next run.
const FORWARD: i32 = 0;
const BACKWARD: i32 = 1;
const VALUE: i32 = 2;
const OWN: i32 = 3;
const HANDED: i32 = 6;
// A singular system carries a second right side, 1 at each live node. These sums over a run give both means.
const TOTALS: i32 = 9;

// The invocation's system, and where its part of `work` starts.
var<private> system: i32;
var<private> base: i32;
var<private> node_shift: f32;
var<private> node_rhs: f32;
var<private> node_unit: f32;
var<private> node_forward: f32;
var<private> node_backward: f32;
var<private> totals: array<f32, 4>;

// Gives the number of the invocation's run.
fn locate(i: i32) -> i32 {
  let runs = (size + run - 1) / run;
  system = i / runs;
  base = system * work_length;
  return i - system * runs;
}

fn is_linked(k: i32) -> bool {
  return size > 1 && weights[system * nodes + k] + weights[system * nodes + select(k, size, k == 0) - 1] != 0.0;
}

fn load_node(k: i32) {
  if (ring == 0) {
    node_shift = shift[system * nodes + k];
    node_rhs = rhs[system * nodes + k];
    node_forward = weights[system * nodes + k];
    node_backward = weights[(select(SYSTEMS, 0, SYMMETRIC) + system) * nodes + k];
    if (SINGULAR) {
      let live = is_linked(k);
      node_unit = select(f32(0), f32(1), live);
      node_rhs = select(f32(0), node_rhs, live);
      totals[0] += node_rhs;
      totals[1] += node_unit;
    } else if (SYMMETRIC && node_shift == 0.0 && !is_linked(k)) {
      node_rhs = 0.0;
    }
    return;
  }
  let own = ring + SUMMARY * k;
  let handed = ring + SUMMARY * (select(k, size, k == 0) - 1) + HANDED;
  node_forward = work[base + own + FORWARD];
  node_backward = work[base + own + BACKWARD];
  node_shift = work[base + own + OWN] + work[base + handed];
  node_rhs = work[base + own + OWN + 1] + work[base + handed + 1];
  if (SINGULAR) {
    node_unit = work[base + own + OWN + 2] + work[base + handed + 2];
    for (var n = 0; n < 4; n++) {
      totals[n] += work[base + own + TOTALS + n];
    }
  }
}

fn eliminate(thread: i32) {
  let i = locate(thread);
  for (var n = 0; n < 4; n++) {
    totals[n] = 0.0;
  }
  // The weights of the edge from the first node to the one whose turn it is.
  var forward = f32(0);
  var backward = f32(0);
  var own_shift = f32(0);
  var own_rhs = f32(0);
  var own_unit = f32(0);
  var handed_shift = f32(0);
  var handed_rhs = f32(0);
  var handed_unit = f32(0);
  let end = min(size, (i + 1) * run);
  for (var k = i * run; k < end; k++) {
    load_node(k);
    if (k == i * run) {
      forward = node_forward;
      backward = node_backward;
      own_shift = node_shift;
      own_rhs = node_rhs;
      own_unit = node_unit;
      continue;
    }
    let held = node_shift + handed_shift;
    let pivot = held + backward + node_forward;
    let divisor = select(pivot, f32(1), pivot == 0.0);
    let source = select(node_rhs + handed_rhs, f32(0), pivot == 0.0);
    if (!SINGULAR && ((pivot == 0.0 && node_rhs + handed_rhs != 0.0) || (!SYMMETRIC && pivot < 0.0))) {
      work[base + UNSOLVABLE] = 1.0;
    }
    // The shares of the node's source that go back and ahead.
    let back = backward / divisor;
    let ahead = node_forward / divisor;
    let by_first = forward / divisor;
    let by_next = node_backward / divisor;
    let at = factors + FACTORS * k;
    work[base + at] = source / divisor;
    work[base + at + 1] = by_first;
    work[base + at + 2] = by_next;
    own_shift += by_first * held;
    own_rhs += back * source;
    handed_shift = by_next * held;
    handed_rhs = ahead * source;
    forward *= ahead;
    backward *= by_next;
    if (SINGULAR) {
      let unit = select(node_unit + handed_unit, f32(0), pivot == 0.0);
      let response = unit / divisor;
      work[base + at + 3] = response;
      own_unit += back * unit;
      handed_unit = ahead * unit;
      totals[2] += response / f32(nodes) * source;
      totals[3] += response / f32(nodes) * unit;
    }
  }
  let summary = next_ring + SUMMARY * i;
  work[base + summary + FORWARD] = forward;
  work[base + summary + BACKWARD] = backward;
  work[base + summary + OWN] = own_shift;
  work[base + summary + OWN + 1] = own_rhs;
  work[base + summary + HANDED] = handed_shift;
  work[base + summary + HANDED + 1] = handed_rhs;
  if (SINGULAR) {
    work[base + summary + OWN + 2] = own_unit;
    work[base + summary + HANDED + 2] = handed_unit;
    for (var n = 0; n < 4; n++) {
      work[base + summary + TOTALS + n] = totals[n];
    }
  }
}

fn store_value(k: i32, value: f32) {
  if (ring != 0) {
    work[base + ring + SUMMARY * k + VALUE] = value;
    return;
  }
  var result = value;
  if (SINGULAR) {
    result = select(f32(0), value - work[base + MEAN_SOLUTION], is_linked(k));
  }
  solution[system * nodes + k] = result;
  if (!is_finite(result)) {
    status[system * RECORD + OUTCOME] = f32(BROKEN);
  }
}

fn substitute(thread: i32) {
  let i = locate(thread);
  let end = min(size, (i + 1) * run);
  let first = work[base + next_ring + SUMMARY * i + VALUE];
  var value = work[base + next_ring + SUMMARY * select(i + 1, 0, end == size) + VALUE];
  for (var k = end - 1; k > i * run; k--) {
    let at = factors + FACTORS * k;
    var own = work[base + at];
    if (SINGULAR) {
      own -= work[base + MEAN_RHS] * work[base + at + 3];
    }
    value = own + work[base + at + 1] * first + work[base + at + 2] * value;
    store_value(k, value);
  }
  store_value(i * run, first);
}

// The last ring is a single run, which leaves one node joined to itself.
fn solve_last(i: i32) {
  eliminate(i);
  let pivot = work[base + next_ring + OWN] + work[base + next_ring + HANDED];
  let source = work[base + next_ring + OWN + 1] + work[base + next_ring + HANDED + 1];
  var value = f32(0);
  if (pivot != 0.0) {
    value = source / pivot;
  }
  let floats = !SINGULAR && (work[base + UNSOLVABLE] != 0.0 || (pivot == 0.0 && source != 0.0));
  work[base + UNSOLVABLE] = 0.0;
  work[base + next_ring + VALUE] = value;
  if (SINGULAR) {
    let live = max(totals[1], 1.0);
    work[base + MEAN_RHS] = totals[0] / live;
    work[base + MEAN_SOLUTION] = (totals[2] - work[base + MEAN_RHS] * totals[3]) * (f32(nodes) / live);
  }
  status[system * RECORD + OUTCOME] = f32(select(BROKEN, CONVERGED, is_finite(pivot) && is_finite(source) && !floats));
  status[system * RECORD + ITERATIONS] = 1.0;
  substitute(i);
}
