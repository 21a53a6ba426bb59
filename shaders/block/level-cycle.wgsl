// Smoothing and transfers. Needs level.wgsl.

var<storage, read> status: array<f32>;
var<storage, read> entries: array<f32>;
var<storage, read> records: array<f32>;
// Lists of nodes: the start of each list and the end of the last, then their contents.
var<storage, read> lists: array<i32>;
var<storage, read> owners: array<i32>;
var<storage, read_write> b: array<f32>;
var<storage, read_write> x: array<f32>;
var<storage, read_write> coarse: array<f32>;
// Where the present and the next values start in x.
var<uniform> present: i32;
var<uniform> next: i32;
// EARLIER in a forward sweep, LATER in a backward one.
var<uniform> updated: i32;

var<private> centre: array<f32, FIELDS>;
var<private> flow: array<f32, FIELDS>;

// Rounds that were queued beyond the end of the solve skip their work.
fn has_ended() -> bool {
  return status[OUTCOME] != 0.0;
}

// Row k of the operator times x, into `flow`. Neighbours marked with `newer` have their next values already.
fn apply_row(k: i32, newer: i32) {
  var differenced: array<f32, FIELDS>;
  for (var f = 0; f < FIELDS; f++) {
    centre[f] = x[present + k * FIELDS + f];
    differenced[f] = records[k * RECORD + DIFFERENCED + f];
    flow[f] = 0.0;
  }
  let end = graph[k + 1];
  for (var entry = graph[k]; entry < end; entry++) {
    let code = link(entry);
    let start = select(present, next, (code & newer) != 0) + (code >> 2u) * FIELDS;
    for (var g = 0; g < FIELDS; g++) {
      let value = x[start + g];
      for (var f = 0; f < FIELDS; f++) {
        flow[f] += entries[(entry * FIELDS + f) * FIELDS + g] * (value - differenced[f] * centre[g]);
      }
    }
  }
  for (var f = 0; f < FIELDS; f++) {
    for (var g = 0; g < FIELDS; g++) {
      flow[f] += records[k * RECORD + OWN + f * FIELDS + g] * centre[g];
    }
  }
}

fn relax(k: i32) {
  for (var f = 0; f < FIELDS; f++) {
    flow[f] = b[k * FIELDS + f] - flow[f];
  }
  for (var g = 0; g < FIELDS; g++) {
    var change = 0.0;
    for (var f = 0; f < FIELDS; f++) {
      change += records[k * RECORD + INVERSE + g * FIELDS + f] * flow[f];
    }
    x[next + k * FIELDS + g] = centre[g] + change;
  }
}

fn multiply(k: i32) {
  if (has_ended()) {
    return;
  }
  apply_row(k, 0);
  for (var f = 0; f < FIELDS; f++) {
    b[k * FIELDS + f] = flow[f];
  }
}

// Gauss-Seidel within a patch and Jacobi between patches: one dispatch, and no races.
fn sweep(list: i32) {
  if (has_ended()) {
    return;
  }
  let first = lists[list];
  let count = lists[list + 1] - first;
  for (var i = 0; i < count; i++) {
    let k = lists[first + select(count - 1 - i, i, updated == EARLIER)];
    apply_row(k, updated);
    relax(k);
  }
}

// A forward sweep from x = 0.
fn first_sweep(list: i32) {
  if (has_ended()) {
    return;
  }
  let last = lists[list + 1];
  for (var i = lists[list]; i < last; i++) {
    let k = lists[i];
    for (var f = 0; f < FIELDS; f++) {
      centre[f] = 0.0;
      flow[f] = 0.0;
    }
    let end = graph[k + 1];
    for (var entry = graph[k]; entry < end; entry++) {
      let code = link(entry);
      if ((code & EARLIER) != 0) {
        for (var g = 0; g < FIELDS; g++) {
          let value = x[next + (code >> 2u) * FIELDS + g];
          for (var f = 0; f < FIELDS; f++) {
            flow[f] += entries[(entry * FIELDS + f) * FIELDS + g] * value;
          }
        }
      }
    }
    relax(k);
  }
}

fn restrict_residual(aggregate: i32) {
  if (has_ended()) {
    return;
  }
  var sums: array<f32, FIELDS>;
  let last = lists[aggregate + 1];
  for (var i = lists[aggregate]; i < last; i++) {
    let k = lists[i];
    apply_row(k, 0);
    for (var f = 0; f < FIELDS; f++) {
      sums[f] += records[k * RECORD + RESTRICTION + f] * (b[k * FIELDS + f] - flow[f]);
    }
  }
  for (var f = 0; f < FIELDS; f++) {
    coarse[aggregate * FIELDS + f] = sums[f];
  }
}

fn prolong(k: i32) {
  if (has_ended()) {
    return;
  }
  let start = owners[k] * FIELDS;
  for (var f = 0; f < FIELDS; f++) {
    x[present + k * FIELDS + f] += coarse[start + f];
  }
}
