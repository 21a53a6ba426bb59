// The stages of the second-order steps, on top of update.wgsl. The faces scatter before each.

// The state at the start of the step. From STAGED on, and laid out alike: the density's rate in the first stage, and
// the micro that an implicit stage starts from.
var<storage, read_write> saved: array<real>;

const STAGED: i32 = (COUNT + 2) * CELLS;

fn save(cell: i32) {
  for (var row = 0; row < COUNT + 2; row++) {
    saved[row * CELLS + cell] = state[row * CELLS + cell];
  }
}

// A step in which the field passed its bound is taken back.
fn may_finish(cell: i32) -> bool {
  if (control[EXCEEDED] == 0) {
    count_step(cell);
    return true;
  }
  if (control[HALTED] == 0) {
    for (var row = 0; row < COUNT + 2; row++) {
      state[row * CELLS + cell] = saved[row * CELLS + cell];
    }
    if (cell == 0) {
      control[ABANDONED] = 1;
    }
  }
  return false;
}

fn move_from_start(cell: i32, rate: real, is_monotone: bool) {
  set_density(cell, saved[cell], saved[CELLS + cell] + settings[STEP] * rate, is_monotone);
}

fn heun_begin(cell: i32) {
  if (!may_step(cell)) {
    return;
  }
  save(cell);
  saved[STAGED + cell] = density_rate(cell);
  stream_micro(cell);
  store_micro(cell);
  move_density(cell, true);
}

fn heun_end(cell: i32) {
  if (!may_finish(cell)) {
    return;
  }
  stream_micro(cell);
  for (var k = 0; k < COUNT; k++) {
    micro[k] = (micro[k] + saved[micro_at(cell, k)]) / 2.0;
  }
  store_micro(cell);
  move_from_start(cell, (saved[STAGED + cell] + density_rate(cell)) / 2.0, true);
}

// The IMEX step is the two-stage L-stable SDIRK method for micro, at densities that are predicted explicitly.
// The density then moves by the currents of both stages, so micro does not lag however fast it relaxes.
fn imex_begin(cell: i32) {
  if (!may_step(cell)) {
    return;
  }
  save(cell);
  for (var k = 0; k < COUNT; k++) {
    saved[STAGED + micro_at(cell, k)] = state[micro_at(cell, k)];
  }
  move_from_start(cell, settings[DIAGONAL] * density_rate(cell), false);
}

// One round of an implicit stage, with the neighbours as they are. Each gains an order, so a stage takes two or more.
fn improve_micro(cell: i32) {
  find_gain(cell);
  for (var k = 0; k < COUNT; k++) {
    let behind = saved[STAGED + micro_at(cell, k)] - state[micro_at(cell, k)];
    gain[k] += behind * settings[INVERSE_COURANT] / abs(settings[VELOCITIES + k]);
  }
  relax_micro(cell);
}

fn imex_round(cell: i32) {
  if (control[EXCEEDED] == 0) {
    improve_micro(cell);
  }
}

fn imex_middle(cell: i32) {
  if (control[EXCEEDED] != 0) {
    return;
  }
  improve_micro(cell);
  let factor = (1.0 - settings[DIAGONAL]) / settings[DIAGONAL];
  for (var k = 0; k < COUNT; k++) {
    let at = micro_at(cell, k);
    saved[STAGED + at] = saved[at] + factor * (state[at] - saved[at]);
  }
  saved[STAGED + cell] = density_rate(cell);
  move_from_start(cell, saved[STAGED + cell], false);
}

fn imex_end(cell: i32) {
  if (!may_finish(cell)) {
    return;
  }
  improve_micro(cell);
  move_from_start(cell, saved[STAGED + cell] + settings[DIAGONAL] * (density_rate(cell) - saved[STAGED + cell]), false);
}
