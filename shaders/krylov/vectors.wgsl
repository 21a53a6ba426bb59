// What all Krylov kernels share. Needs the type Lanes, with `total` and `largest` over its lanes.

var<storage, read_write> status: array<f32>;
// The elements of one system, the invocations that pass over it, and the elements that each takes.
var<uniform> size: i32;
var<uniform> parts: i32;
var<uniform> depth: i32;
var<uniform> tile: i32;
// Turns an rms into a 2-norm.
var<uniform> root_length: f32;
var<uniform> epsilon: f32;
var<uniform> tiny: f32;

// `tile` neighbouring invocations read neighbouring elements, and together stay within one stretch of memory.
fn first_element(system: i32, part: i32) -> i32 {
  return system * size + (part / tile) * tile * depth + part % tile;
}

fn end_element(system: i32, first: i32) -> i32 {
  return min((system + 1) * size, first + tile * depth);
}

fn has_ended(system: i32) -> bool {
  return status[system * RECORD + OUTCOME] != 0.0;
}

// The 2-norm of a norm and more elements. It is scaled, since the squares may leave the range of f32.
fn grown_norm(norm: f32, elements: Lanes) -> f32 {
  let scale = max(max(norm, largest(abs(elements))), tiny);
  let inverse = 1.0 / scale;
  let old = norm * inverse;
  let added = elements * inverse;
  return scale * sqrt(old * old + total(added * added));
}

// `guess` is the 2-norm of the solution that the solve starts from.
fn begin_status(system: i32, guess: f32) {
  let at = system * RECORD;
  status[at + OUTCOME] = f32(RUNNING);
  status[at + ROUNDS] = 0.0;
  status[at + ITERATIONS] = 0.0;
  status[at + RESIDUAL] = 0.0;
  status[at + REFERENCE] = max(status[at + KNOWN], guess);
}

// Notes the preconditioned residual, which estimates the error, and tells whether it is small enough.
fn meets_goal(system: i32, residual: f32, solution_norm: f32) -> bool {
  let at = system * RECORD;
  let reference = max(status[at + REFERENCE], solution_norm);
  let bounded = min(status[at + LOOSE] * reference, status[at + BOUND] * root_length);
  let goal = max(max(status[at + ABSOLUTE] * root_length, status[at + RELATIVE] * reference), bounded);
  status[at + RESIDUAL] = residual;
  status[at + GOAL] = goal;
  return residual <= goal;
}
