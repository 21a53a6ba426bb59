// What the f32 kernels share that take four nodes at a time. See lane-functions.ts for the generated part.

// What one axis gives to a cell, as in mesh/metric.ts: its factor of the volume, its factor of the weight of the edge
// ahead, the cell's width, and 1 / the distance to the next node.
struct Span {
  measure: vec4f,
  weight: vec4f,
  width: vec4f,
  inverse_gap: vec4f,
}

fn on_edge(tau: vec4f, value: vec4f) -> vec4f {
  return select(vec4f(0), value, tau != vec4f(0));
}

// A maximum would drop a NaN.
fn finite_or_huge(value: vec4f) -> vec4f {
  let exponent = vec4u(0x7f800000u);
  return select(vec4f(3.0e38), value, (bitcast<vec4u>(value) & exponent) != exponent);
}

fn sum_of_lanes(v: vec4f) -> f32 {
  return (v.x + v.y) + (v.z + v.w);
}

fn max_of_lanes(v: vec4f) -> f32 {
  return max(max(v.x, v.y), max(v.z, v.w));
}
