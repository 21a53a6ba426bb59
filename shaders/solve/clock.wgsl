// Chooses the next explicit step on the device. A step that must not happen gets the length 0.

// The inverse of the longest stable step, at the nodes and where flux conditions shorten it.
var<storage, read> rate_at_nodes: array<real>;
var<storage, read> rate_at_boundary: array<real>;
var<storage, read_write> control: array<real>;

fn potential_is_missing() -> bool {
  if (POTENTIAL_VERDICT < 0) {
    return false;
  }
  return control[POTENTIAL_VERDICT] != real(SOLVED);
}

// A second stage cannot wait for the potential of the first, so the host must redo the batch.
fn check_stage(thread: i32) {
  if (potential_is_missing() && control[STEP] > 0.0) {
    control[MISSED] = real(1);
  }
}

fn tick(thread: i32) {
  var rate = real(0);
  if (RATES > 0) {
    rate = max(rate, rate_at_nodes[0]);
  }
  if (RATES > 1) {
    rate = max(rate, rate_at_boundary[0]);
  }
  control[RATE] = rate;
  let fixed = control[FIXED_STEP];
  let left = control[SPAN] - control[ELAPSED];
  var dt = fixed;
  var landing = false;
  if (fixed == 0.0) {
    dt = control[SAFETY] / max(rate, control[SAFETY] / control[MAX_STEP]);
    landing = left <= 1.001 * dt;
    dt = select(dt, left, landing);
  }
  let unstable = rate > 1.0e38 || fixed * rate > control[SLACK];
  let last = control[LAST_STEP];
  control[OLD_TIME] = control[TIME];
  if (unstable || potential_is_missing() || control[LANDED] != 0.0) {
    control[STEP] = real(0);
    control[LAST_STEP] = real(0);
    control[TREND] = real(0);
    return;
  }
  // This step over the one before, by which the potential's last change is scaled for a first guess.
  control[TREND] = select(real(0), dt / select(dt, last, last > 0.0), dt < 4.0 * last);
  control[STEPS] += 1.0;
  control[SEED] += 1.0;
  control[STEP] = dt;
  control[LAST_STEP] = dt;
  if (!landing || control[STEPS] == 1.0) {
    control[FULL_STEP] = dt;
  }
  control[LANDED] = select(real(0), real(1), landing);
  control[ELAPSED] = select(control[ELAPSED] + dt, control[STEPS] * fixed, fixed != 0.0);
  control[TIME] = control[START] + control[ELAPSED];
}
