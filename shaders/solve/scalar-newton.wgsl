// The decisions of Newton's method on scalar equations. See scalar-newton.ts.

var<storage, read_write> control: array<real>;
var<storage, read_write> status: array<f32>;
// For `begin`, the mean size of each field. For `judge`, the TERMS of each field's update.
var<storage, read> totals: array<real>;

const CHANGE: i32 = 0;
const LARGEST: i32 = 1;
const DEFICIT: i32 = 2;
// The sum of the linear system's residuals, and what it changes by if the field grows in proportion.
const IMBALANCE: i32 = 3;
const RESPONSE: i32 = 4;

// A larger imbalance is no error of the solve, but a sign that the field cannot take it up.
const MOST_RESCALING = 1e-3;
// How fast the greatest need for rounds is forgotten, in rounds a solve.
const FORGETTING = 0.25;

fn begin(thread: i32) {
  control[VERDICT] = real(UNDECIDED);
  control[STEPS] = real(0);
  control[NEEDED_STEPS] -= FORGETTING;
  control[NEEDED_ROUNDS] -= FORGETTING;
  if (ITERATES) {
    for (var system = 0; system < SYSTEMS; system++) {
      status[system * RECORD + RELATIVE] = OF_ANY_CHANGE;
      status[system * RECORD + LOOSE] = OF_SMALL_CHANGE;
      status[system * RECORD + BOUND] = f32(OF_FIELD * totals[system]);
      status[system * RECORD + ABSOLUTE] = f32(ROUND_OFF * totals[system]);
    }
  }
}

fn judge(thread: i32) {
  if (control[VERDICT] != real(UNDECIDED)) {
    return;
  }
  control[STEPS] += 1.0;
  control[NEEDED_STEPS] = max(control[NEEDED_STEPS], control[STEPS]);
  var size = real(0);
  var is_short = false;
  var has_failed = false;
  var is_negative = false;
  for (var system = 0; system < SYSTEMS; system++) {
    let record = system * RECORD;
    let outcome = i32(status[record + OUTCOME]);
    // A solve that only just met its goal may need one more round the next time.
    let is_close = status[record + RESIDUAL] > select(0.8, 0.5, status[record + ROUNDS] == 1.0) * status[record + GOAL];
    let needed = status[record + ROUNDS] + f32(is_close);
    control[NEEDED_ROUNDS] = max(control[NEEDED_ROUNDS], real(needed));
    control[ALL_ITERATIONS] += real(status[record + ITERATIONS]);
    let at = system * TERMS;
    let change = totals[at + CHANGE];
    let scale = totals[at + LARGEST] + LEAST_SCALE;
    size = max(size, change / scale);
    is_short = is_short || outcome == RUNNING;
    has_failed = has_failed || outcome > CONVERGED || scale > 1e38 || change > 1e38;
    if (BALANCES) {
      is_negative = is_negative || totals[at + DEFICIT] > max(NOISE * scale / 30.0, LEAST_DEFICIT * change);
      let imbalance = totals[at + IMBALANCE];
      let response = totals[at + RESPONSE];
      let is_small = abs(imbalance) < MOST_RESCALING * response;
      control[RESCALINGS + system] = select(real(0), imbalance / select(real(1), response, is_small), is_small);
    }
  }
  control[ALL_STEPS] += real(SYSTEMS);
  let last = select(control[SIZE], real(1e30), control[STEPS] == 1.0);
  control[SIZE] = size;
  // If corrections shrink by the ratio size / last or faster, the next one is at most size times that.
  let has_ended = size <= DONE || (size <= NOISE && size > 0.9 * last)
    || (last < 0.1 && size < 0.5 * last && size * (size / last) <= DONE / 4.0);
  if (has_failed || (is_negative && LINEAR && !is_short)) {
    control[VERDICT] = real(FAILED);
  } else if (is_short) {
    control[VERDICT] = real(SHORT);
    control[SHORT_SOLVES] += 1.0;
  } else if (ONCE || has_ended) {
    control[VERDICT] = real(SOLVED);
  }
}
