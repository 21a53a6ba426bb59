// Double-single arithmetic (Dekker, 1971): a number is the unevaluated sum of x and a far smaller y.
// Every rounded intermediate passes through f32_keep, or a compiler that reassociates would cancel the error terms.

const DF_ONE = vec2f(1.0, 0.0);

// a + b and its rounding error (Knuth).
fn df_two_sum(a: f32, b: f32) -> vec2f {
  let sum = f32_keep(a + b);
  let b_part = f32_keep(sum - a);
  let a_part = f32_keep(sum - b_part);
  return vec2f(sum, f32_keep(f32_keep(a - a_part) + f32_keep(b - b_part)));
}

// The same in fewer steps, for |a| >= |b|.
fn df_ordered_sum(a: f32, b: f32) -> vec2f {
  let sum = f32_keep(a + b);
  return vec2f(sum, f32_keep(b - f32_keep(sum - a)));
}

// The error terms of an infinity are NaN, so they are dropped, and infinities behave as in f32.
fn df_unless_infinite(estimate: f32, refined: vec2f) -> vec2f {
  return select(vec2f(estimate, 0.0), refined, f32_is_finite(estimate));
}

// The leading 12 bits. Unlike Veltkamp's product, a mask cannot overflow.
fn df_head(a: f32) -> f32 {
  return bitcast<f32>(bitcast<u32>(a) & 0xfffff000u);
}

// a b and its rounding error, with no need of a fused multiply-add.
fn df_two_product(a: f32, b: f32) -> vec2f {
  let product = f32_keep(a * b);
  let a_head = df_head(a);
  let b_head = df_head(b);
  let a_tail = f32_keep(a - a_head);
  let b_tail = f32_keep(b - b_head);
  var error = f32_keep(a_head * b_head - product);
  error = f32_keep(error + a_head * b_tail);
  error = f32_keep(error + a_tail * b_head);
  return vec2f(product, f32_keep(error + a_tail * b_tail));
}

// Accurate also when the high halves cancel.
fn df_add(a: vec2f, b: vec2f) -> vec2f {
  let high = df_two_sum(a.x, b.x);
  let low = df_two_sum(a.y, b.y);
  let partial = df_ordered_sum(high.x, f32_keep(high.y + low.x));
  return df_unless_infinite(high.x, df_ordered_sum(partial.x, f32_keep(partial.y + low.y)));
}

fn df_sub(a: vec2f, b: vec2f) -> vec2f {
  return df_add(a, -b);
}

fn df_add_f32(a: vec2f, b: f32) -> vec2f {
  let high = df_two_sum(a.x, b);
  return df_unless_infinite(high.x, df_ordered_sum(high.x, f32_keep(high.y + a.y)));
}

// The cross terms are rounded alike, so that a b and b a have the same bits.
fn df_mul(a: vec2f, b: vec2f) -> vec2f {
  let high = df_two_product(a.x, b.x);
  let cross_terms = f32_keep(f32_keep(a.x * b.y) + f32_keep(a.y * b.x));
  return df_unless_infinite(high.x, df_ordered_sum(high.x, f32_keep(high.y + cross_terms)));
}

fn df_mul_f32(a: vec2f, b: f32) -> vec2f {
  let high = df_two_product(a.x, b);
  return df_unless_infinite(high.x, df_ordered_sum(high.x, f32_keep(high.y + a.y * b)));
}

fn df_div(a: vec2f, b: vec2f) -> vec2f {
  let quotient = f32_keep(a.x / b.x);
  let product = df_two_product(quotient, b.x);
  let remainder = f32_keep(f32_keep(a.x - product.x) - product.y) + f32_keep(a.y - quotient * b.y);
  let correction = f32_keep(remainder / b.x);
  return select(vec2f(quotient, 0.0), df_ordered_sum(quotient, correction), f32_is_finite(correction));
}

fn df_sqrt(a: vec2f) -> vec2f {
  let root = f32_keep(sqrt(a.x));
  let square = df_two_product(root, root);
  let remainder = f32_keep(f32_keep(a.x - square.x) - square.y) + a.y;
  let correction = f32_keep(0.5 * remainder / select(root, 1.0, root == 0.0));
  return df_unless_infinite(root, df_ordered_sum(root, correction));
}

fn df_less(a: vec2f, b: vec2f) -> bool {
  return (a.x < b.x) | ((a.x == b.x) & (a.y < b.y));
}

fn df_at_most(a: vec2f, b: vec2f) -> bool {
  return (a.x < b.x) | ((a.x == b.x) & (a.y <= b.y));
}

fn df_greater(a: vec2f, b: vec2f) -> bool {
  return df_less(b, a);
}

fn df_at_least(a: vec2f, b: vec2f) -> bool {
  return df_at_most(b, a);
}

fn df_equal(a: vec2f, b: vec2f) -> bool {
  return all(a == b);
}

fn df_unequal(a: vec2f, b: vec2f) -> bool {
  return !df_equal(a, b);
}

fn df_is_finite(a: vec2f) -> bool {
  return f32_is_finite(a.x) & f32_is_finite(a.y);
}

fn df_abs(a: vec2f) -> vec2f {
  return select(a, -a, a.x < 0.0);
}

fn df_sign(a: vec2f) -> vec2f {
  return vec2f(f32_unless_nan(a.x, sign(a.x)), 0.0);
}

fn df_min(a: vec2f, b: vec2f) -> vec2f {
  return select(a, b, df_less(b, a) | f32_is_nan(b.x));
}

fn df_max(a: vec2f, b: vec2f) -> vec2f {
  return select(a, b, df_less(a, b) | f32_is_nan(b.x));
}

fn df_clamp(a: vec2f, low: vec2f, high: vec2f) -> vec2f {
  return df_min(df_max(a, low), high);
}

fn df_floor(a: vec2f) -> vec2f {
  let high = floor(a.x);
  return df_unless_infinite(a.x, df_ordered_sum(high, select(0.0, floor(a.y), high == a.x)));
}

fn df_ceil(a: vec2f) -> vec2f {
  return -df_floor(-a);
}

fn df_from_i32(n: i32) -> vec2f {
  return df_two_sum(f32(n & -256), f32(n & 255));
}

fn df_from_u32(n: u32) -> vec2f {
  return df_two_sum(f32(n & 0xffffff00u), f32(n & 255u));
}

// Saturates, as WGSL's conversions do.
fn df_to_u32(a: vec2f) -> u32 {
  let whole = df_floor(df_clamp(a, vec2f(), vec2f(4294967296.0, -1.0)));
  let blocks = floor(whole.x / 256.0);
  return u32(blocks) * 256u + u32(i32(f32_keep(whole.x - 256.0 * blocks) + whole.y));
}

fn df_to_i32(a: vec2f) -> i32 {
  let size = df_to_u32(df_abs(a));
  return select(i32(min(size, 0x7fffffffu)), i32(0u - min(size, 0x80000000u)), a.x < 0.0);
}

// Double-single numbers round finely enough without it.
fn df_rounding_noise(a: vec2f, seed: vec2f) -> vec2f {
  return vec2f();
}
