// Chooses the next explicit step on the device. A step that must not happen gets the length 0.

var<storage, read> rates: array<real>;
var<storage, read_write> folded: array<real>;
var<storage, read> status: array<f32>;
var<storage, read_write> control: array<real>;

fn fold_rates(part: i32) {
  var rate = real(0);
  for (var i = part; i < CHUNKS; i += PARTS) {
    rate = max(rate, rates[i]);
  }
  folded[part] = rate;
}

fn tick(thread: i32) {
  var rate = real(0);
  for (var i = 0; i < PARTS; i++) {
    rate = max(rate, rates[i]);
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
  let waiting = HAS_POTENTIAL && status[CONVERGED] == 0.0;
  control[OLD_TIME] = control[TIME];
  if (unstable || waiting || control[LANDED] != 0.0) {
    control[STEP] = real(0);
    control[TREND] = real(0);
    return;
  }
  // This step over the one before, if that belongs to the batch.
  let follows = control[STEPS] > 0.0 && control[STEP] > 0.0;
  control[TREND] = select(real(0), dt / select(dt, control[STEP], follows), follows);
  control[STEPS] += 1.0;
  control[SEED] += 1.0;
  control[STEP] = dt;
  if (!landing || control[STEPS] == 1.0) {
    control[FULL_STEP] = dt;
  }
  control[LANDED] = select(real(0), real(1), landing);
  control[ELAPSED] = select(control[ELAPSED] + dt, control[STEPS] * fixed, fixed != 0.0);
  control[TIME] = control[START] + control[ELAPSED];
}
