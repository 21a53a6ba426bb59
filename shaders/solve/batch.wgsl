// Takes a batch of IMEX steps through the list that the host has planned. See imex-batch.ts.
// Needs SOLVES, and VERDICTS with the place of each solve's verdict.

var<storage, read_write> control: array<real>;
// A row of PLANNED numbers a step, and where in `control` each goes.
var<storage, read> planned: array<real>;
var<storage, read> totals: array<real>;
var<storage, read_write> log: array<real>;

fn begin_step(thread: i32) {
  let row = PLANNED * min(i32(control[TAKEN]), MOST_STEPS - 1);
  for (var i = 0; i < PLANNED; i++) {
    control[TARGETS[i]] = planned[row + i];
  }
  control[ERROR] = real(0);
}

fn set_floors(field: i32) {
  control[FLOORS + field] = totals[field] + 1e-30;
}

fn note_error(thread: i32) {
  control[ERROR] = control[ERROR_SCALE] * max(totals[0], 0.0);
  if (control[ERROR_SCALE] > 0.0 && totals[1] > control[ERROR]) {
    control[ERROR] = totals[1];
  }
}

// If a linear solve only ran out of rounds, the next turn tries the step again, from where each solve had got to.
// Any other failure ends the batch. Its remaining turns repeat that step, and so fail in the same way.
fn decide(thread: i32) {
  var is_solved = true;
  var may_go_on = true;
  for (var solve = 0; solve < SOLVES; solve++) {
    let verdict = i32(control[VERDICTS[solve]]);
    is_solved = is_solved && verdict == SOLVED;
    may_go_on = may_go_on && (verdict == SOLVED || verdict == SHORT);
  }
  is_solved = is_solved || control[CAREFUL] != 0.0;
  let is_open = control[ENDED] == 0.0;
  let accepts = is_open && is_solved && control[ERROR] <= 1.0;
  let resumes = is_open && may_go_on && !is_solved;
  control[ACCEPTED] = real(accepts);
  control[RESUMES] = real(resumes);
  control[TAKEN] += control[ACCEPTED];
  control[ENDED] = real(!resumes && !(accepts && control[TAKEN] < control[COUNT]));
}

// Copies `totals` into the accepted step's row of the log, from the column FIRST on. The row starts with the error.
fn record(i: i32) {
  if (control[ACCEPTED] != 0.0) {
    let row = LOGGED * (i32(control[TAKEN]) - 1);
    log[row + FIRST + i] = totals[i];
    if (i == 0) {
      log[row] = control[ERROR];
    }
  }
}
