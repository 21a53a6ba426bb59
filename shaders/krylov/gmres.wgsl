// GMRES on the left-preconditioned system. Needs vectors.wgsl.
// The basis is built from (operator - identity): near convergence the operator alone would give nearly parallel
// vectors, which classical Gram-Schmidt cannot separate in f32.

// A system's tables follow its scalars. Lengths along the basis are relative to SCALE.
const COLUMN: i32 = TABLES;
const WEIGHTS: i32 = COLUMN + RESTART;
const COSINES: i32 = WEIGHTS + RESTART;
const SINES: i32 = COSINES + RESTART;
// What `advance` makes the next basis vector of, and what it adds to the solution: a factor a basis vector.
const NEXT: i32 = SINES + RESTART;
const UPDATE: i32 = NEXT + RESTART;
const PROJECTED: i32 = UPDATE + RESTART;
const TRIANGLE: i32 = PROJECTED + RESTART + 1;
const WORK: i32 = TRIANGLE + RESTART * RESTART;
const GROUPS: i32 = RESTART / 4;

var<storage, read_write> basis: array<Lanes>;
var<storage, read_write> input: array<Lanes>;
var<storage, read> output: array<Lanes>;
var<storage, read_write> solution: array<Lanes>;
var<storage, read_write> work: array<f32>;
var<storage, read> totals: array<f32>;
var<storage, read_write> overlaps: array<f32>;

var<norm> guess_norm: f32;

// The first round applies the operator to the first guess.
fn measure(i: i32) {
  let system = i / parts;
  let first = first_element(system, i - system * parts);
  for (var k = first; k < end_element(system, first); k += tile) {
    let x = solution[k];
    input[k] = x;
    guess_norm = grown_norm(guess_norm, x);
  }
}

fn begin(system: i32) {
  begin_status(system, totals[system]);
  work[system * WORK + VECTORS] = 0.0;
  work[system * WORK + ADVANCE] = 0.0;
}

fn basis_vector(j: i32, count: i32, k: i32) -> Lanes {
  var value = Lanes(0);
  if (j < count) {
    value = basis[j * SYSTEMS * size + k];
  }
  return value;
}

// The norm of the new vector, and its products with four basis vectors.
fn products(i: i32) {
  let system = i / (GROUPS * parts);
  let part = i % parts;
  let j = 4 * (i / parts - system * GROUPS);
  let count = i32(work[system * WORK + VECTORS]);
  if (has_ended(system) || j >= max(count, 1)) {
    return;
  }
  var norm = f32(0);
  var sums = vec4f(0);
  let first = first_element(system, part);
  for (var k = first; k < end_element(system, first); k += tile) {
    let newest = basis_vector(max(count - 1, 0), count, k);
    let w = output[k] - newest;
    norm = grown_norm(norm, w);
    let a = select(basis_vector(j, count - 1, k), newest, j == count - 1);
    let b = select(basis_vector(j + 1, count - 1, k), newest, j + 1 == count - 1);
    let c = select(basis_vector(j + 2, count - 1, k), newest, j + 2 == count - 1);
    let d = select(basis_vector(j + 3, count - 1, k), newest, j + 3 == count - 1);
    sums += vec4f(total(w * a), total(w * b), total(w * c), total(w * d));
  }
  let row = SYSTEMS * parts;
  let at = system * parts + part;
  if (j == 0) {
    overlaps[at] = norm;
  }
  overlaps[(j + 1) * row + at] = sums.x;
  overlaps[(j + 2) * row + at] = sums.y;
  overlaps[(j + 3) * row + at] = sums.z;
  overlaps[(j + 4) * row + at] = sums.w;
}

// Adds a column to the Hessenberg matrix and rotates it into the triangle. Gives the length of the new vector.
fn rotate(at: i32, sums: i32, count: i32) -> f32 {
  let k = count - 1;
  let column = at + TRIANGLE + k * RESTART;
  let square = totals[sums] * totals[sums];
  var rest = square;
  for (var j = 0; j < count; j++) {
    let overlap = totals[sums + 1 + j];
    rest -= overlap * overlap;
    work[at + COLUMN + j] = overlap + select(0.0, 1.0, j == k);
    work[column + j] = work[at + COLUMN + j];
  }
  // Too large a length leaves the Arnoldi relation exact, and only overstates the residual.
  let length = sqrt(max(rest, 100.0 * epsilon * square));
  for (var j = 0; j < k; j++) {
    let upper = work[column + j];
    let lower = work[column + j + 1];
    work[column + j] = work[at + COSINES + j] * upper + work[at + SINES + j] * lower;
    work[column + j + 1] = work[at + COSINES + j] * lower - work[at + SINES + j] * upper;
  }
  let last = work[column + k];
  let pivot = sqrt(last * last + length * length);
  work[column + k] = pivot;
  work[at + COSINES + k] = last / pivot;
  work[at + SINES + k] = length / pivot;
  work[at + PROJECTED + count] = -work[at + SINES + k] * work[at + PROJECTED + k];
  work[at + PROJECTED + k] *= work[at + COSINES + k];
  return length;
}

// Gives the norm of the weights.
fn solve_triangle(at: i32, count: i32) -> f32 {
  var squares = f32(0);
  for (var j = count - 1; j >= 0; j--) {
    var sum = work[at + PROJECTED + j];
    for (var k = j + 1; k < count; k++) {
      sum -= work[at + TRIANGLE + k * RESTART + j] * work[at + WEIGHTS + k];
    }
    let weight = sum / work[at + TRIANGLE + j * RESTART + j];
    work[at + WEIGHTS + j] = weight;
    squares += weight * weight;
  }
  return sqrt(squares);
}

// Moves the solution to the minimum over the basis, plus `added` times its residual. That residual, which follows from
// the rotations, becomes the first vector of a new basis.
fn conclude(at: i32, count: i32, normaliser: f32, added: f32) {
  let scale = work[at + SCALE];
  let left = work[at + PROJECTED + count];
  var last = f32(1);
  if (count > 0) {
    last = work[at + COSINES + count - 1];
  }
  var carried = f32(1);
  for (var j = count - 1; j >= 0; j--) {
    carried *= -work[at + SINES + j];
    var part = carried;
    if (j > 0) {
      part *= work[at + COSINES + j - 1];
    }
    let share = part - last * normaliser * work[at + COLUMN + j];
    work[at + NEXT + j] = share;
    work[at + UPDATE + j] = scale * (work[at + WEIGHTS + j] + added * left * share);
  }
  work[at + UPDATE] -= work[at + ADVANCE];
  work[at + ADVANCE] = 0.0;
  work[at + NEXT_OUTPUT] = last * normaliser;
  work[at + UPDATE_OUTPUT] = added * left * last * (scale * normaliser);
  work[at + SCALE] = scale * left;
  work[at + PROJECTED] = 1.0;
}

fn decide(system: i32) {
  let at = system * WORK;
  let record = system * RECORD;
  work[at + EXTENDS] = 0.0;
  work[at + UPDATES] = 0.0;
  if (has_ended(system)) {
    return;
  }
  let count = i32(work[at + VECTORS]);
  var length = totals[system * (RESTART + 1)];
  var is_sound = is_finite(length);
  status[record + ITERATIONS] = status[record + ROUNDS];
  status[record + ROUNDS] += 1.0;
  if (count == 0) {
    status[record + START] = length;
    work[at + SCALE] = length;
    work[at + PROJECTED] = 1.0;
  } else {
    length = rotate(at, system * (RESTART + 1), count);
    is_sound = is_sound && work[at + TRIANGLE + (count - 1) * (RESTART + 1)] > 1e-18;
  }
  let normaliser = 1.0 / max(length, select(max(tiny, 1e-30), tiny, count == 0));
  let scale = abs(work[at + SCALE]);
  let weights = solve_triangle(at, count);
  let residual = scale * abs(work[at + PROJECTED + count]);
  // A solution far larger than the right side, as on a singular system, drowns the estimate in round-off.
  let noise = epsilon * max(4.0 * status[record + START], 0.5 * weights * scale);
  // A preconditioner that overshoots inflates the first residual, so the solution's size bounds the reference too.
  let solution_norm = scale * min(1.0, weights);
  if (!is_sound || !is_finite(residual) || !is_finite(weights)) {
    status[record + OUTCOME] = f32(BROKEN);
    return;
  }
  if (meets_goal(system, max(residual, noise), solution_norm) || status[record + START] <= tiny) {
    status[record + OUTCOME] = f32(CONVERGED);
  } else if (residual <= noise || (count == RESTART && !RESTARTS)) {
    status[record + OUTCOME] = f32(EXHAUSTED);
  }
  work[at + COMBINED] = f32(count);
  work[at + EXTENDS] = f32(!has_ended(system));
  if (has_ended(system) || count == RESTART) {
    // The tested residual is an estimate of the error, so adding it gains one more cycle's worth at no cost.
    conclude(at, count, normaliser, f32(RESTARTS && status[record + OUTCOME] == f32(CONVERGED)));
    status[record + REFERENCE] = max(status[record + REFERENCE], solution_norm);
    work[at + UPDATES] = 1.0;
    work[at + VECTORS] = 1.0;
    return;
  }
  for (var j = 0; j < count; j++) {
    work[at + NEXT + j] = -normaliser * work[at + COLUMN + j];
  }
  work[at + NEXT_OUTPUT] = normaliser;
  work[at + VECTORS] = f32(count + 1);
  if (RESTARTS && count == 0) {
    // The first residual is added in advance, so that a solve which runs out of rounds has still gained.
    work[at + UPDATES] = 1.0;
    work[at + UPDATE_OUTPUT] = 1.0;
    work[at + ADVANCE] = length;
  }
}

fn four_factors(at: i32, count: i32) -> vec4f {
  let factors = vec4f(work[at], work[at + 1], work[at + 2], work[at + 3]);
  return select(vec4f(0), factors, vec4f(0, 1, 2, 3) < f32(count));
}

// Goes through the basis four vectors at a time, with their factors at hand.
fn advance(i: i32) {
  let system = i / parts;
  let at = system * WORK;
  let extends = work[at + EXTENDS] != 0.0;
  let updates = work[at + UPDATES] != 0.0;
  if (!extends && !updates) {
    return;
  }
  let count = i32(work[at + COMBINED]);
  let newest = (i32(work[at + VECTORS]) - 1) * SYSTEMS * size;
  let first = first_element(system, i - system * parts);
  var j = 0;
  for (;;) {
    let next = four_factors(at + NEXT + j, count - j);
    let update = four_factors(at + UPDATE + j, count - j);
    let next_output = work[at + NEXT_OUTPUT];
    let update_output = work[at + UPDATE_OUTPUT];
    for (var k = first; k < end_element(system, first); k += tile) {
      let a = basis_vector(j, count, k);
      let b = basis_vector(j + 1, count, k);
      let c = basis_vector(j + 2, count, k);
      let d = basis_vector(j + 3, count, k);
      var vector = (next.x * a + next.y * b) + (next.z * c + next.w * d);
      var change = (update.x * a + update.y * b) + (update.z * c + update.w * d);
      if (GROUPS == 1 || j == 0) {
        let w = output[k];
        vector += next_output * w;
        change += update_output * w;
      } else {
        vector += input[k];
      }
      if (updates) {
        solution[k] += change;
      }
      if (extends) {
        input[k] = vector;
        if (j + 4 >= count) {
          basis[newest + k] = vector;
        }
      }
    }
    j += 4;
    if (GROUPS == 1 || j >= count) {
      break;
    }
  }
}
