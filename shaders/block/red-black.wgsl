// The layout of one level of a single field on a grid. Red and black cells are stored apart, each in rows of `quads`
// groups of four, so that a half sweep reads whole vec4s. Cell (x, y, z) is element x / 2 of its row.

// The planes of a stencil: for each slot minus the entry over the diagonal, then these. On a bounded side
// the outward slot holds the link to a fixed value.
const ROW_SUM: i32 = 2 * DIMENSION;
// The unscaled diagonal, or 0 for a cell that is fixed.
const DIAGONAL: i32 = ROW_SUM + 1;

var<uniform> nx: i32;
var<uniform> ny: i32;
var<uniform> nz: i32;
var<uniform> quads: i32;

fn colour_of(x: i32, y: i32, z: i32) -> i32 {
  return (x + y + z) & 1;
}

fn is_periodic(axis: i32) -> bool {
  return (axis == 0 && PERIODIC_X) || (axis == 1 && PERIODIC_Y) || (axis == 2 && PERIODIC_Z);
}

// The position one step on along an axis, or -1 beyond a bounded end.
fn stepped(along: i32, direction: i32, size: i32, periodic: bool) -> i32 {
  let next = along + direction;
  return select(select(-1, next - direction * size, periodic), next, next >= 0 && next < size);
}
