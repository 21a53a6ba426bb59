// Steps each cell with what its two faces send. Both forms move the density by the faces' currents alone.

var<storage, read> outgoing: array<real>;
var<storage, read> currents: array<real>;
// A value a cell of: the last rate of the density, and the sum and the largest of the errors of Euler's steps.
var<storage, read_write> errors: array<real>;

var<private> micro: array<real, COUNT>;
var<private> gain: array<real, COUNT>;

fn may_step(cell: i32) -> bool {
  let allowed = control[EXCEEDED] == 0;
  if (cell == 0 && !allowed) {
    control[HALTED] += 1;
  }
  if (WATCHED && allowed) {
    watch(cell);
  }
  return allowed;
}

fn count_step(cell: i32) {
  if (cell == 0) {
    control[TAKEN] += 1;
  }
}

fn arriving(cell: i32, k: i32) -> real {
  return outgoing[k * FACES + cell + select(0, 1, k < HALF)];
}

fn density_rate(cell: i32) -> real {
  return (currents[cell] - currents[cell + 1]) / widths[cell];
}

fn begin_watch(cell: i32) {
  errors[cell] = density_rate(cell);
  errors[CELLS + cell] = real(0);
  errors[2 * CELLS + cell] = real(0);
}

// An Euler step misses half of the change of the rate. The rounding of the currents does not count.
fn watch(cell: i32) {
  let rate = density_rate(cell);
  let rounding = 1.0e-6 * abs(currents[cell]) / widths[cell];
  let error = settings[STEP] * max(abs(rate - errors[cell]) - rounding, real(0)) / 2.0;
  errors[cell] = rate;
  errors[CELLS + cell] += error;
  errors[2 * CELLS + cell] = max(errors[2 * CELLS + cell], error);
}

fn end_watch(cell: i32) {
  watch(cell);
}

// A compensated sum, since on a fine mesh a step changes less than the last bit. The factor of one, which the
// compiler cannot see, keeps it from cancelling the compensation.
fn set_density(cell: i32, old: real, change: real, is_monotone: bool) {
  var next = (old + change) * settings[ONE];
  // In the explicit form only rounding can go below zero. The lost part keeps the debt.
  if (is_monotone && next < 0.0) {
    next = real(0);
  }
  state[cell] = next;
  state[CELLS + cell] = change - (next - old) * settings[ONE];
}

fn move_density(cell: i32, is_monotone: bool) {
  let change = state[CELLS + cell] + settings[STEP] / widths[cell] * (currents[cell] - currents[cell + 1]);
  set_density(cell, state[cell], change, is_monotone);
}

// Micro holds no density: the currents have already moved that.
fn store_micro(cell: i32) {
  var density = real(0);
  for (var k = 0; k < COUNT; k++) {
    density += micro[k];
  }
  for (var k = 0; k < COUNT; k++) {
    state[micro_at(cell, k)] = micro[k] - settings[EQUILIBRIUM + k] * density;
  }
}

fn stream_micro(cell: i32) {
  let courant = settings[STEP] / settings[EPSILON] / widths[cell];
  for (var k = 0; k < COUNT; k++) {
    let own = state[micro_at(cell, k)];
    micro[k] = own + courant * abs(settings[VELOCITIES + k]) * (arriving(cell, k) - own);
  }
}

// The matrix is that of the narrowest cell. Wider cells relax in proportion, and have the same steady states.
fn find_gain(cell: i32) {
  let share = settings[NARROWEST] / widths[cell];
  for (var k = 0; k < COUNT; k++) {
    gain[k] = share * (arriving(cell, k) - state[micro_at(cell, k)]);
  }
}

fn relax_micro(cell: i32) {
  for (var k = 0; k < COUNT; k++) {
    var sum = real(0);
    for (var l = 0; l < COUNT; l++) {
      sum += settings[RELAXATION + k * COUNT + l] * gain[l];
    }
    micro[k] = state[micro_at(cell, k)] + sum;
  }
  store_micro(cell);
}

fn step_explicit(cell: i32) {
  if (!may_step(cell)) {
    return;
  }
  stream_micro(cell);
  store_micro(cell);
  move_density(cell, true);
  count_step(cell);
}

fn step_imex(cell: i32) {
  if (!may_step(cell)) {
    return;
  }
  find_gain(cell);
  relax_micro(cell);
  move_density(cell, false);
  count_step(cell);
}
