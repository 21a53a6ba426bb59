// Conjugate gradients in the form of Chronopoulos and Gear, with one reduction a round. Needs vectors.wgsl.
// In a singular system, the mean over the live nodes is taken out of the residual and the search direction.

var<storage, read_write> residual: array<Lanes>;
var<storage, read_write> solution: array<Lanes>;
// The preconditioned residual z, and A z.
var<storage, read> correction: array<Lanes>;
var<storage, read> product: array<Lanes>;
var<storage, read_write> direction: array<Lanes>;
var<storage, read_write> applied_direction: array<Lanes>;
// 1 at a node that takes part, else 0.
var<storage, read> live: array<Lanes>;
var<storage, read_write> scalars: array<f32>;
var<storage, read> totals: array<f32>;
// 1 when the right side is measured a second time, after its mean has been taken out.
var<uniform> again: i32;

// `measure` gives |r|, |x|, the number of live nodes, 0 and the sum of r.
// `products` gives |z|, 0, r z and z A z over the first |r|, the sum of r, and the sum of z.
var<norm> first_norm: f32;
var<norm> second_norm: f32;
var<sum> first_sum: f32;
var<sum> second_sum: f32;
var<sum> residual_sum: f32;
var<sum> correction_sum: f32;

fn measure(part: i32) {
  let first = first_element(0, part);
  for (var k = first; k < end_element(0, first); k += tile) {
    let r = residual[k];
    first_norm = grown_norm(first_norm, r);
    second_norm = grown_norm(second_norm, solution[k]);
    if (SINGULAR) {
      first_sum += total(live[k]);
      residual_sum += total(r);
    }
  }
}

fn begin(system: i32) {
  let norm = totals[0];
  // Round-off of the first projection may be all that is left.
  let is_flat = again == 1 && norm * scalars[WEIGHT] < 8.0 * epsilon;
  begin_status(0, totals[1]);
  scalars[WEIGHT] = 1.0 / max(norm, tiny);
  scalars[LIVE] = max(totals[2], 1.0);
  scalars[MEAN_R] = totals[4] / scalars[LIVE];
  scalars[ACTIVE] = 0.0;
  if (!is_finite(norm) || !is_finite(totals[1])) {
    status[OUTCOME] = f32(BROKEN);
  } else if (is_flat || norm < tiny) {
    status[OUTCOME] = f32(CONVERGED);
  }
}

fn project(part: i32) {
  let mean = scalars[MEAN_R];
  let first = first_element(0, part);
  for (var k = first; k < end_element(0, first); k += tile) {
    residual[k] -= mean * live[k];
  }
}

fn products(part: i32) {
  if (has_ended(0)) {
    return;
  }
  let weight = scalars[WEIGHT];
  let first = first_element(0, part);
  for (var k = first; k < end_element(0, first); k += tile) {
    let r = residual[k];
    let z = correction[k];
    first_norm = grown_norm(first_norm, z);
    first_sum += total((weight * r) * z);
    second_sum += total((weight * product[k]) * z);
    if (SINGULAR) {
      residual_sum += total(r);
      correction_sum += total(z);
    }
  }
}

fn decide(system: i32) {
  scalars[ACTIVE] = 0.0;
  if (has_ended(0)) {
    return;
  }
  let is_first = status[ROUNDS] == 0.0;
  status[ITERATIONS] = status[ROUNDS];
  status[ROUNDS] += 1.0;
  scalars[MEAN_R] = totals[4] / scalars[LIVE];
  scalars[MEAN_Z] = totals[5] / scalars[LIVE];
  let mean_share = scalars[MEAN_Z] * sqrt(scalars[LIVE]) / max(totals[0], tiny);
  let norm = totals[0] * sqrt(max(1.0 - mean_share * mean_share, epsilon));
  if (is_first) {
    status[START] = norm;
    status[REFERENCE] = max(status[REFERENCE], norm);
  }
  let gamma = totals[2];
  var beta = f32(0);
  var curvature = totals[3];
  if (!is_first) {
    beta = gamma / scalars[GAMMA];
    curvature -= beta * gamma / scalars[ALPHA];
  }
  let is_definite = gamma > 0.0 && curvature > 0.0;
  // A preconditioner that is blind to the whole right side has solved nothing.
  let is_sound = is_finite(norm) && is_finite(gamma) && is_finite(totals[3]) && status[START] > 0.0;
  // The step after the test costs no further cycle, so a solve that has converged still takes it.
  if (is_sound && meets_goal(0, norm, 0.0)) {
    status[OUTCOME] = f32(CONVERGED);
  } else if (!is_sound || !is_definite) {
    status[OUTCOME] = f32(BROKEN);
  }
  if (!is_sound || !is_definite) {
    return;
  }
  scalars[ALPHA] = gamma / curvature;
  scalars[BETA] = beta;
  scalars[GAMMA] = gamma;
  // 2 marks the last step, which changes the solution alone.
  scalars[ACTIVE] = select(f32(1), f32(2), has_ended(0));
}

fn advance(part: i32) {
  if (scalars[ACTIVE] == 0.0) {
    return;
  }
  let alpha = scalars[ALPHA];
  let beta = scalars[BETA];
  let mean_r = scalars[MEAN_R];
  let mean_z = scalars[MEAN_Z];
  let goes_on = scalars[ACTIVE] == 1.0;
  let first = first_element(0, part);
  for (var k = first; k < end_element(0, first); k += tile) {
    var p = correction[k];
    var offset = Lanes(0);
    if (SINGULAR) {
      offset = live[k];
      p -= mean_z * offset;
    }
    // The vectors of the last solve may hold anything, also NaN.
    if (beta != 0.0) {
      p += beta * direction[k];
    }
    solution[k] += alpha * p;
    if (goes_on) {
      let q = product[k] + select(Lanes(0), beta * applied_direction[k], beta != 0.0);
      direction[k] = p;
      applied_direction[k] = q;
      residual[k] -= alpha * q + mean_r * offset;
    }
  }
}
