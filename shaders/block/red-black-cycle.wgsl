// Red-black smoothing and transfers, four cells at a time. Native; needs red-black.wgsl.

var<storage, read> stencil: array<vec4f>;
var<storage, read> coarse_stencil: array<vec4f>;
// Values of the other colour than `colour`.
var<storage, read> other: array<vec4f>;
var<storage, read> side: array<vec4f>;
var<storage, read_write> result: array<vec4f>;
var<storage, read_write> coarse_red: array<vec4f>;
var<storage, read_write> coarse_black: array<vec4f>;
var<uniform> colour: i32;
var<uniform> coarse_quads: i32;

const ZERO = vec4f(0.0);
const LANES = vec4i(0, 1, 2, 3);

var<private> around: array<vec4f, 2 * DIMENSION>;

fn coefficient(plane: i32, at: i32) -> vec4f {
  return stencil[(2 * plane + colour) * quads * ny * nz + at];
}

fn across(at: i32, along: i32, direction: i32, size: i32, stride: i32, periodic: bool) -> vec4f {
  let next = stepped(along, direction, size, periodic);
  return select(other[at + select(next - along, 0, next < 0) * stride], ZERO, next < 0);
}

fn gather(q: i32, y: i32, z: i32) {
  let row = (y + ny * z) * quads;
  let at = row + q;
  let level = other[at];
  // In every second row the cells lie east of those of the other colour with the same index.
  let east = ((y + z + colour) & 1) == 1;
  let last = max(nx / 2 - 1, 0);
  var beyond = select(4 * q - 1, 4 * q + 4, east);
  let outside = beyond < 0 || beyond >= 4 * quads;
  beyond = select(beyond, select(last, 0, east), outside);
  let carried = select(other[row + (beyond >> 2u)][beyond & 3], 0.0, outside && !PERIODIC_X);
  var eastward = vec4f(level.yzw, carried);
  if (PERIODIC_X) {
    eastward = select(eastward, vec4f(carried), 4 * q + LANES == vec4i(last));
  }
  around[0] = select(vec4f(carried, level.xyz), level, east);
  around[1] = select(level, eastward, east);
  around[2] = across(at, y, -1, ny, quads, PERIODIC_Y);
  around[3] = across(at, y, 1, ny, quads, PERIODIC_Y);
  if (DIMENSION > 2) {
    around[2 * DIMENSION - 2] = across(at, z, -1, nz, quads * ny, PERIODIC_Z);
    around[2 * DIMENSION - 1] = across(at, z, 1, nz, quads * ny, PERIODIC_Z);
  }
}

fn gather_at(at: i32) {
  let row = at / quads;
  if (DIMENSION > 2) {
    let z = row / ny;
    gather(at - row * quads, row - z * ny, z);
  } else {
    gather(at - row * quads, row, 0);
  }
}

fn inflow(at: i32, level: vec4f) -> vec4f {
  var sum = ZERO;
  for (var slot = 0; slot < 2 * DIMENSION; slot++) {
    sum += coefficient(slot, at) * (around[slot] - level);
  }
  return sum;
}

// The value nearest zero among the neighbours. Rows are applied to differences from it, plus the row sum times it,
// which keeps the small eigenvalues that rounded coefficients would lose.
fn lowest_around() -> vec4f {
  var level = around[0];
  for (var slot = 1; slot < 2 * DIMENSION; slot++) {
    level = clamp(around[slot], min(level, ZERO), max(level, ZERO));
  }
  return level;
}

// `keep` weighs `side`, so that one kernel serves with and without a right side.
var<uniform> keep: f32;

fn relax(at: i32) {
  gather_at(at);
  result[at] = keep * side[at] + inflow(at, ZERO);
}

fn relax_accurately(at: i32) {
  gather_at(at);
  let level = lowest_around();
  result[at] = level + (keep * side[at] + inflow(at, level) - coefficient(ROW_SUM, at) * level);
}

// The rows of `colour` of the operator, with `side` as that colour's values.
fn multiply(at: i32) {
  gather_at(at);
  let level = lowest_around();
  result[at] = (side[at] - level) - inflow(at, level) + coefficient(ROW_SUM, at) * level;
}

const PLANES: i32 = DIMENSION - 1;

// After red = b and a black half sweep, only the red cells have a residual, and it is their inflow.
fn restrict_residual(at: i32) {
  let coarse_ny = (ny + 1) / 2;
  let row = at / coarse_quads;
  let coarse_z = select(0, row / coarse_ny, DIMENSION > 2);
  let coarse_y = row - coarse_z * coarse_ny;
  var low = ZERO;
  var high = ZERO;
  for (var part = 0; part < 4 * PLANES; part++) {
    let q = 2 * (at - row * coarse_quads) + (part & 1);
    let y = 2 * coarse_y + ((part >> 1u) & 1);
    let z = 2 * coarse_z + (part >> 2u);
    if (q < quads && y < ny && z < nz) {
      let fine = (y + ny * z) * quads + q;
      gather(q, y, z);
      let residual = coefficient(DIAGONAL, fine) * inflow(fine, ZERO);
      low += select(residual, ZERO, (part & 1) == 1);
      high += select(ZERO, residual, (part & 1) == 1);
    }
  }
  let even = vec4f(low.xz, high.xz);
  let odd = vec4f(low.yw, high.yw);
  let red_first = colour_of(0, coarse_y, coarse_z) == 0;
  let plane = coarse_quads * coarse_ny * ((nz + 1) / 2);
  coarse_red[at] = scaled(select(odd, even, red_first), at, plane);
  coarse_black[at] = scaled(select(even, odd, red_first), plane + at, plane);
}

// The residual over the coarse diagonal. It is 0 where the row sum is over 0.95 of that: storage then dominates,
// smoothing has solved the cell, and a coarse correction would only spread its error.
fn scaled(residual: vec4f, at: i32, plane: i32) -> vec4f {
  // The last level is one cell with no neighbours, which looks the same but holds the total mass.
  let idle = coarse_stencil[2 * ROW_SUM * plane + at] > vec4f(select(0.95, 1e30, max(nx, max(ny, nz)) <= 2));
  let diagonal = coarse_stencil[2 * DIAGONAL * plane + at];
  let unused = diagonal == ZERO;
  return select(select(residual / select(diagonal, vec4f(1.0), unused), ZERO, unused), ZERO, idle);
}

// Only the black cells need the correction, since a red half sweep follows.
fn prolong(at: i32) {
  let coarse_ny = (ny + 1) / 2;
  let row = at / coarse_quads;
  let coarse_z = select(0, row / coarse_ny, DIMENSION > 2);
  let coarse_y = row - coarse_z * coarse_ny;
  let red_first = colour_of(0, coarse_y, coarse_z) == 0;
  let red = coarse_red[at];
  let black = coarse_black[at];
  let even = select(black, red, red_first);
  let odd = select(red, black, red_first);
  for (var part = 0; part < 4 * PLANES; part++) {
    let q = 2 * (at - row * coarse_quads) + (part & 1);
    let y = 2 * coarse_y + ((part >> 1u) & 1);
    let z = 2 * coarse_z + (part >> 2u);
    if (q < quads && y < ny && z < nz) {
      let change = select(vec4f(even.x, odd.x, even.y, odd.y), vec4f(even.z, odd.z, even.w, odd.w), (part & 1) == 1);
      let x = 2 * (4 * q + LANES) + colour_of(1, y, z);
      result[(y + ny * z) * quads + q] += select(ZERO, change, x < vec4i(nx));
    }
  }
}
