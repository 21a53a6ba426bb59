// Forms coarse operators from the unscaled, conservative rows. Needs level.wgsl and invert.wgsl.

alias Entry = f32;

// The largest share of its link to fixed values that an aggregate may lose to its inner resistance. That resistance is
// estimated from its outer links, which overstates it by orders of magnitude where those are weak couplings.
const MOST_LOST: f32 = 0.6;

var<storage, read_write> entries: array<f32>;
var<storage, read_write> records: array<f32>;
// Two unscaled blocks a node: the row sums, and the part of them that is due to links to fixed unknowns.
var<storage, read_write> sums: array<f32>;
// The summed entries, before `rescale_diffusion`.
var<storage, read_write> galerkin: array<f32>;
var<storage, read> fine_entries: array<f32>;
var<storage, read_write> fine_records: array<f32>;
var<storage, read> fine_sums: array<f32>;
// Lists of the members of each aggregate, as in level-cycle.wgsl.
var<storage, read> lists: array<i32>;
// The fine nodes' row starts, then the coarse entry that each fine entry adds to, or -1.
var<storage, read> routes: array<i32>;
var<storage, read> reverses: array<i32>;
// A value a node, then a value an entry. See `Coarsening` in aggregation.ts.
var<storage, read> resistances: array<f32>;
var<storage, read_write> log_conductances: array<f32>;
var<uniform> fine_nodes: i32;

fn block_size() -> i32 {
  return FIELDS;
}

// Takes a fine row from its own exponent to that of its aggregate.
fn rescaling(member: i32, f: i32, exponent: f32) -> f32 {
  return exp(min(fine_records[member * RECORD + EXPONENT + f] - exponent, 0.0));
}

fn largest_exponent(k: i32, f: i32) -> f32 {
  var exponent = -1e30;
  for (var i = lists[k]; i < lists[k + 1]; i++) {
    let record = lists[i] * RECORD;
    exponent = max(exponent, select(fine_records[record + EXPONENT + f], -1e30, fine_records[record + SIZE + f] == 0.0));
  }
  return exponent;
}

// The Galerkin product with constant prolongation, for one block element of one coarse row.
// The diagonal is left out: it follows from the row sums, without cancellation.
fn galerkin_sum(thread: i32) {
  let k = thread / BLOCK;
  let at = thread % BLOCK;
  var sum = 0.0;
  var ground = 0.0;
  let exponent = largest_exponent(k, at / FIELDS);
  for (var i = lists[k]; i < lists[k + 1]; i++) {
    let member = lists[i];
    let factor = rescaling(member, at / FIELDS, exponent);
    let size = factor * fine_records[member * RECORD + SIZE + at / FIELDS];
    sum += factor * fine_sums[2 * member * BLOCK + at];
    ground += factor * fine_sums[(2 * member + 1) * BLOCK + at];
    for (var entry = routes[member]; entry < routes[member + 1]; entry++) {
      let route = routes[fine_nodes + 1 + entry];
      if (route >= 0) {
        galerkin[route * BLOCK + at] += size * fine_entries[entry * BLOCK + at];
      }
    }
  }
  sums[2 * k * BLOCK + at] = sum;
  sums[(2 * k + 1) * BLOCK + at] = ground;
  if (at % FIELDS == 0) {
    records[k * RECORD + EXPONENT + at / FIELDS] = exponent;
  }
}

// The part that two opposite entries weight is diffusion; the rest is drift.
fn diffusive(a: f32, opposite: f32) -> f32 {
  return clamp(opposite, min(a, 0.0), max(a, 0.0));
}

// The Galerkin sum is right for drift and storage, but overstates diffusion, since coarse edges are longer. So each
// entry becomes a - (1 - fraction) * diffusive part. Both entries of an edge lose the same, which keeps all row and
// column sums.
fn rescale_diffusion(row: i32) {
  let k = row / FIELDS;
  let f = row % FIELDS;
  var diffusion = 0.0;
  var transport = 0.0;
  for (var g = 0; g < FIELDS; g++) {
    let at = f * FIELDS + g;
    var diagonal = 0.0;
    for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
      let a = galerkin[entry * BLOCK + at];
      let rise = records[(link(entry) >> 2u) * RECORD + EXPONENT + f] - records[k * RECORD + EXPONENT + f];
      let opposite = exp(clamp(rise, -60.0, 60.0)) * galerkin[reverses[entry] * BLOCK + at];
      let both = diffusive(a, opposite);
      let rescaled = a - (1.0 - resistances[nodes + entry]) * both;
      entries[entry * BLOCK + at] = rescaled;
      diagonal -= rescaled;
      if (g == f) {
        diffusion += abs(both);
        transport += max(abs(a), abs(opposite));
      }
    }
    records[k * RECORD + OWN + at] = diagonal;
  }
  // Links to fixed values get the aggregate's inner resistance in series, as far as they are diffusive.
  var lost = 0.0;
  if (diffusion > 0.0) {
    let inner = abs(sums[(2 * k + 1) * BLOCK + f * FIELDS + f]) * resistances[k];
    lost = (diffusion / transport) * (diffusion / transport) * min(inner / (inner + diffusion), MOST_LOST);
  }
  for (var at = f * FIELDS; at < (f + 1) * FIELDS; at++) {
    let change = lost * sums[(2 * k + 1) * BLOCK + at];
    sums[2 * k * BLOCK + at] -= change;
    sums[(2 * k + 1) * BLOCK + at] -= change;
    records[k * RECORD + OWN + at] += sums[2 * k * BLOCK + at];
  }
}

// Divides each row by its largest entry, and inverts the diagonal block. It takes the unscaled diagonal in OWN.
fn scale_and_invert(k: i32) {
  let record = k * RECORD;
  for (var f = 0; f < FIELDS; f++) {
    let row = f * FIELDS;
    var size = 0.0;
    for (var at = row; at < row + FIELDS; at++) {
      size = max(size, abs(records[record + OWN + at]));
      for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
        size = max(size, abs(entries[entry * BLOCK + at]));
      }
    }
    let fixed = size < 2e-38;
    let scale = 1.0 / select(size, 1.0, fixed);
    // Where the entries dwarf the diagonal, the row sum could not give it back.
    let differenced = abs(sums[2 * k * BLOCK + row + f]) <= 4.0 * abs(records[record + OWN + row + f]);
    records[record + SIZE + f] = select(size, 0.0, fixed);
    records[record + DIFFERENCED + f] = select(0.0, 1.0, differenced && !fixed);
    for (var g = 0; g < FIELDS; g++) {
      let diagonal = select(scale * records[record + OWN + row + g], 1.0, fixed && g == f);
      set_block(f, g, diagonal);
      records[record + OWN + row + g] = select(diagonal, scale * sums[2 * k * BLOCK + row + g], differenced && !fixed);
      for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
        entries[entry * BLOCK + row + g] *= scale;
      }
    }
  }
  invert_block(0.0);
  for (var at = 0; at < BLOCK; at++) {
    records[record + INVERSE + at] = inverse_at(at / FIELDS, at % FIELDS);
  }
}

// Restriction adds conservative rows, so a fine row's weight is its divisor over its aggregate's. In a system of one
// field, a row whose sum is over 0.9 of its diagonal gets weight 0: smoothing solves it, and a coarse correction
// would only spread its error.
fn restriction_weights(row: i32) {
  let k = row / FIELDS;
  let f = row % FIELDS;
  let size = records[k * RECORD + SIZE + f];
  for (var i = lists[k]; i < lists[k + 1]; i++) {
    let record = lists[i] * RECORD;
    let dominant = FIELDS == 1 && fine_records[record + OWN] * fine_records[record + INVERSE] > 0.9;
    var weight = 0.0;
    if (size > 0.0 && !dominant) {
      weight = rescaling(lists[i], f, records[k * RECORD + EXPONENT + f]) * fine_records[record + SIZE + f] / size;
    }
    fine_records[record + RESTRICTION + f] = weight;
  }
}

fn log_size(value: f32, exponent: f32) -> f32 {
  return select(-1e30, exponent + log(max(abs(value), 2e-38)), value != 0.0);
}

// For each field: log |entry| of the conservative rows in its own columns, then log |row sum|, then its sign.
fn export_conductances(row: i32) {
  let k = row / FIELDS;
  let f = row % FIELDS;
  let at = f * FIELDS + f;
  let start = f * (graph[nodes] + 2 * nodes);
  let exponent = records[k * RECORD + EXPONENT + f];
  let scaled = exponent + log(max(records[k * RECORD + SIZE + f], 2e-38));
  for (var entry = graph[k]; entry < graph[k + 1]; entry++) {
    log_conductances[start + entry] = log_size(entries[entry * BLOCK + at], scaled);
  }
  log_conductances[start + graph[nodes] + k] = log_size(sums[2 * k * BLOCK + at], exponent);
  log_conductances[start + graph[nodes] + nodes + k] = sign(sums[2 * k * BLOCK + at]);
}
