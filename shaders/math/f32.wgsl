// The built-in functions of kernels in f32. WGSL's own are missing or promise too little.
// Overflow is indeterminate in WGSL, so arguments are clamped, also where `select` discards the result.

const F32_HALF_PI = 1.5707963267948966;
const F32_LOG_MAX = 88.72;

// x itself, but the compiler cannot know that, so it cannot reassociate across the call.
fn f32_keep(x: f32) -> f32 {
  return bitcast<f32>(bitcast<u32>(x) | launch_zero);
}

// WGSL refuses non-finite constants, so these two are made at run time.
fn f32_infinity() -> f32 {
  return bitcast<f32>(0x7f800000u | launch_zero);
}

fn f32_nan() -> f32 {
  return bitcast<f32>(0x7fc00000u | launch_zero);
}

// By bits, since compilers may assume that x == x.
fn f32_is_finite(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7f800000u) != 0x7f800000u;
}

fn f32_is_nan(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7fffffffu) > 0x7f800000u;
}

// Adapters may turn a NaN into a number in min, max and exp, which would hide a blow-up.
fn f32_unless_nan(x: f32, value: f32) -> f32 {
  return select(value, x, f32_is_nan(x));
}

fn f32_exp(x: f32) -> f32 {
  return f32_unless_nan(x, exp(min(x, F32_LOG_MAX)));
}

fn f32_expm1(x: f32) -> f32 {
  let s = clamp(x, -0.5, 0.5);
  let tail = 1.0 / 120.0 + s * (1.0 / 720.0 + s * (1.0 / 5040.0 + s * (1.0 / 40320.0)));
  let series = s + s * s * (0.5 + s * (1.0 / 6.0 + s * (1.0 / 24.0 + s * tail)));
  return f32_unless_nan(x, select(exp(min(x, F32_LOG_MAX)) - 1.0, series, abs(x) < 0.5));
}

// log(1 + x) = 2 atanh(x / (2 + x)), for x in [-1/2, 1].
fn f32_log_series(x: f32) -> f32 {
  let s = x / (2.0 + x);
  let z = s * s;
  let tail = 2.0 / 9.0 + z * (2.0 / 11.0 + z * (2.0 / 13.0));
  return 2.0 * s + s * z * (2.0 / 3.0 + z * (2.0 / 5.0 + z * (2.0 / 7.0 + z * tail)));
}

fn f32_log(x: f32) -> f32 {
  let near = clamp(x, 0.5, 2.0);
  let value = select(log(x), f32_log_series(f32_keep(near - 1.0)), near == x);
  // && would branch, and SwiftShader never finishes compiling a kernel with some fifty of those inlined.
  return select(select(f32_nan(), -f32_infinity(), x == 0.0), value, (x > 0.0) & !f32_is_nan(x));
}

fn f32_log1p(x: f32) -> f32 {
  let near = clamp(x, -0.5, 1.0);
  return f32_unless_nan(x, select(f32_log(1.0 + x), f32_log_series(near), near == x));
}

fn f32_pow(x: f32, y: f32) -> f32 {
  let exponent = y * f32_log(select(abs(x), 1.0, x == 0.0));
  var size = select(f32_exp(exponent), f32_infinity(), exponent > F32_LOG_MAX);
  size = select(size, select(f32_infinity(), 0.0, y > 0.0), x == 0.0);
  let of_negative = select(f32_nan(), select(size, -size, floor(0.5 * y) != 0.5 * y), floor(y) == y);
  return f32_unless_nan(y, select(f32_unless_nan(x, select(size, of_negative, x < 0.0)), 1.0, y == 0.0));
}

// B(x) = x / (exp(x) - 1), from B(-a) = B(a) + a. With a = n log 2 + r, Padé gives exp(r) = (below + 2 odd) / below,
// so one division serves and nothing cancels. `scale` is 2^(32 - n), as 2^-n is subnormal before B is.
fn f32_bernoulli(x: f32) -> f32 {
  let a = clamp(abs(x), 1e-20, 100.0);
  let n = round(a * 1.44269504);
  let r = a - n * 0.693147181;
  let odd = r * (0.5 + r * r * (1.0 / 120.0));
  let below = 1.0 + r * r * 0.1 - odd;
  let scale = bitcast<f32>((159 - i32(n)) << 23u);
  let negative_or_nan = bitcast<u32>(x) > 0x7f800000u;
  return a * scale * below / (0x1p33 * odd + (0x1p32 - scale) * below) + select(0.0, abs(x), negative_or_nan);
}

// The same for native kernels. Four interleaved chains keep a software adapter's CPU busier than four calls do.
fn f32_bernoulli4(x: vec4f) -> vec4f {
  let a = clamp(abs(x), vec4f(1e-20), vec4f(100));
  let n = round(a * 1.44269504);
  let r = a - n * 0.693147181;
  let odd = r * (0.5 + r * r * (1.0 / 120.0));
  let below = 1.0 + r * r * 0.1 - odd;
  let scale = bitcast<vec4f>((159 - vec4i(n)) << vec4u(23));
  let negative_or_nan = bitcast<vec4u>(x) > vec4u(0x7f800000u);
  return a * scale * below / (0x1p33 * odd + (0x1p32 - scale) * below) + select(vec4f(0), abs(x), negative_or_nan);
}

fn f32_bernoulli_slope(x: f32) -> f32 {
  let s = clamp(x, -1.0, 1.0);
  let z = s * s;
  let tail = 1.0 / 5040.0 - z * (1.0 / 151200.0 - z * (1.0 / 4790016.0));
  let series = -0.5 + s * (1.0 / 6.0 - z * (1.0 / 180.0 - z * tail));
  let a = clamp(abs(x), 1.0, 128.0);
  let b = f32_bernoulli(a);
  let slope = b * ((1.0 - b) / a - 1.0);
  return f32_unless_nan(x, select(select(-1.0 - slope, slope, x > 0.0), series, abs(x) < 1.0));
}

// sin(x + quarters pi / 2). The first three pieces of pi / 2 are short, so their multiples are exact (Cody and Waite).
fn f32_wave(x: f32, quarters: i32) -> f32 {
  let k = round(x * (1.0 / F32_HALF_PI));
  var r = f32_keep(x - k * 1.5703125);
  r = f32_keep(r - k * 4.8351287841796875e-4);
  r = f32_keep(r - k * 3.1385570764541626e-7);
  r = clamp(r - k * 6.077100506506192e-11, -1.0, 1.0);
  let z = r * r;
  let sine = r - r * z * (1.0 / 6.0 - z * (1.0 / 120.0 - z * (1.0 / 5040.0 - z * (1.0 / 362880.0))));
  let cosine = 1.0 - z * (0.5 - z * (1.0 / 24.0 - z * (1.0 / 720.0 - z * (1.0 / 40320.0))));
  let quadrant = i32(k) + quarters;
  let value = select(sine, cosine, (quadrant & 1) == 1);
  return select(f32_nan(), select(value, -value, (quadrant & 2) == 2), f32_is_finite(x));
}

fn f32_sin(x: f32) -> f32 {
  return f32_wave(x, 0);
}

fn f32_cos(x: f32) -> f32 {
  return f32_wave(x, 1);
}

fn f32_tan(x: f32) -> f32 {
  return f32_sin(x) / f32_cos(x);
}

fn f32_atan2(y: f32, x: f32) -> f32 {
  let larger = max(abs(x), abs(y));
  let ratio = min(abs(x), abs(y)) / select(larger, 1.0, larger == 0.0);
  let turned = ratio > 0.41421356;
  let s = select(ratio, (ratio - 1.0) / (ratio + 1.0), turned);
  let z = s * s;
  let tail = 1.0 / 9.0 - z * (1.0 / 11.0 - z * (1.0 / 13.0 - z * (1.0 / 15.0)));
  var angle = s - s * z * (1.0 / 3.0 - z * (1.0 / 5.0 - z * (1.0 / 7.0 - z * tail)));
  angle += select(0.0, 0.5 * F32_HALF_PI, turned);
  angle = select(angle, F32_HALF_PI - angle, abs(y) > abs(x));
  angle = select(angle, 2.0 * F32_HALF_PI - angle, x < 0.0);
  return f32_unless_nan(x, f32_unless_nan(y, select(angle, -angle, y < 0.0)));
}

fn f32_atan(x: f32) -> f32 {
  return f32_atan2(x, 1.0);
}

// sqrt(1 - x^2).
fn f32_other_leg(x: f32) -> f32 {
  return select(sqrt(f32_keep(1.0 - x) * f32_keep(1.0 + x)), f32_nan(), abs(x) > 1.0);
}

fn f32_asin(x: f32) -> f32 {
  return f32_atan2(x, f32_other_leg(x));
}

fn f32_acos(x: f32) -> f32 {
  return f32_atan2(f32_other_leg(x), x);
}

fn f32_sinh(x: f32) -> f32 {
  let m = f32_expm1(abs(x));
  return select(0.5, -0.5, x < 0.0) * (m + m / (m + 1.0));
}

fn f32_cosh(x: f32) -> f32 {
  return 0.5 * (f32_exp(x) + f32_exp(-x));
}

fn f32_tanh(x: f32) -> f32 {
  let m = f32_expm1(2.0 * clamp(x, -10.0, 10.0));
  return f32_unless_nan(x, m / (m + 2.0));
}

// For x >= 1: a least-squares fit of exp(x^2) erfc(x) / t in t = 1 / (1 + x / 2), good to 2e-8.
fn f32_erfc_far(x: f32) -> f32 {
  let a = clamp(x, 1.0, 11.0);
  let t = 2.0 / (2.0 + a);
  let s = t - 0.4;
  let tail = -0.10767425 + s * (-0.14645182 + s * (0.03534391 + s * 0.09388451));
  return exp(-a * a) * t * (0.44750288 + s * (0.58037603 + s * (0.50605744 + s * (0.20247365 + s * tail))));
}

fn f32_erf(x: f32) -> f32 {
  let s = clamp(x, -1.0, 1.0);
  let z = s * s;
  let tail = 1.0 / 1320.0 - z * (1.0 / 9360.0 - z * (1.0 / 75600.0 - z * (1.0 / 685440.0 - z * (1.0 / 6894720.0))));
  let series = 1.1283791670955126 * s * (1.0 - z * (1.0 / 3.0 - z * (0.1 - z * (1.0 / 42.0 - z * (1.0 / 216.0 - z * tail)))));
  return f32_unless_nan(x, select(s * (1.0 - f32_erfc_far(abs(x))), series, abs(x) < 1.0));
}

fn f32_erfc(x: f32) -> f32 {
  return f32_unless_nan(x, select(1.0 - f32_erf(x), f32_erfc_far(x), x >= 1.0));
}

// A pseudo-random offset, spread evenly over the spacing of f32 numbers at x.
fn f32_rounding_noise(x: f32, seed: f32) -> f32 {
  let bits = bitcast<u32>(x);
  let mixed = bits * 0x9e3779b1u + u32(seed) * 0x85ebca6bu;
  let fraction = bitcast<f32>(0x3f800000u | (((mixed ^ (mixed >> 15u)) * 0x2c1b3c6du) >> 9u)) - 1.5;
  return bitcast<f32>(bits & 0x7f800000u) * 1.1920e-7 * fraction;
}

fn f32_rounding_noise4(x: vec4f, seed: vec4f) -> vec4f {
  let bits = bitcast<vec4u>(x);
  let mixed = bits * 0x9e3779b1u + vec4u(seed) * 0x85ebca6bu;
  let hashed = (mixed ^ (mixed >> vec4u(15))) * 0x2c1b3c6du;
  let fraction = bitcast<vec4f>(vec4u(0x3f800000u) | (hashed >> vec4u(9))) - 1.5;
  return bitcast<vec4f>(bits & vec4u(0x7f800000u)) * 1.1920e-7 * fraction;
}
