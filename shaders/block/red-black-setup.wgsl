// Between the caller's lattice and the cells of the finest level, and from level to level. Needs red-black.wgsl.
// A face node is tied to one cell, so it is eliminated exactly.

var<storage, read> matrix: array<real>;
var<storage, read> residual: array<real>;
var<storage, read_write> correction: array<real>;
var<storage, read_write> stencil: array<f32>;
var<storage, read_write> coarse_stencil: array<f32>;
var<storage, read_write> red: array<f32>;
var<storage, read_write> black: array<f32>;
// For each coarse face of each axis: the fine distance across it over the coarse one.
var<storage, read> fractions: array<f32>;
var<uniform> coarse_quads: i32;
var<uniform> epsilon: f32;

var<private> outflows: array<f32, 2 * DIMENSION>;

fn pick(axis: i32, x: i32, y: i32, z: i32) -> i32 {
  return select(select(z, y, axis == 1), x, axis == 0);
}

fn element(x: i32, y: i32, z: i32) -> i32 {
  return (y + ny * z) * 4 * quads + (x >> 1u);
}

fn cell_place(x: i32, y: i32, z: i32) -> i32 {
  return colour_of(x, y, z) * 4 * quads * ny * nz + element(x, y, z);
}

fn plane_start(plane: i32) -> i32 {
  return plane * 8 * quads * ny * nz;
}

fn node_of(x: i32, y: i32, z: i32) -> i32 {
  return x + FIRST_X + NX * (y + FIRST_Y + NY * (z + FIRST_Z));
}

// The face node beyond a cell in this slot, or -1.
fn face_beyond(x: i32, y: i32, z: i32, slot: i32) -> i32 {
  let axis = slot / 2;
  let at_end = pick(axis, x, y, z) == (slot % 2) * (pick(axis, CELLS_X, CELLS_Y, CELLS_Z) - 1);
  let present = ((FACES >> u32(slot)) & 1) == 1;
  return select(-1, node_of(x, y, z) + (2 * (slot % 2) - 1) * pick(axis, 1, NX, NX * NY), at_end && present);
}

fn entry_of(node: i32, slot: i32) -> real {
  return matrix[(1 + slot) * NODES + node];
}

fn import_cell(cell: i32) {
  let x = cell % CELLS_X;
  let y = (cell / CELLS_X) % CELLS_Y;
  let z = cell / (CELLS_X * CELLS_Y);
  let node = node_of(x, y, z);
  var diagonal = matrix[node];
  var sum = diagonal;
  var coupled = false;
  for (var slot = 0; slot < 2 * DIMENSION; slot++) {
    var entry = entry_of(node, slot);
    coupled = coupled || f32(entry) != 0.0;
    let face = face_beyond(x, y, z, slot);
    if (face >= 0) {
      let follows = -entry_of(face, slot ^ 1) / matrix[face];
      let returned = entry * follows;
      diagonal += returned;
      sum += returned;
      entry = select(real(0), entry - returned, abs(f32(follows)) < 0.5);
    }
    sum += entry;
    outflows[slot] = -f32(entry);
  }
  let place = cell_place(x, y, z);
  let scale = 1.0 / f32(diagonal);
  for (var slot = 0; slot < 2 * DIMENSION; slot++) {
    stencil[plane_start(slot) + place] = scale * outflows[slot];
  }
  // A row sum that is all round-off would add up to a false source on coarse levels.
  let row_sum = scale * f32(sum);
  stencil[plane_start(ROW_SUM) + place] = select(row_sum, 0.0, abs(row_sum) < epsilon);
  stencil[plane_start(DIAGONAL) + place] = select(0.0, f32(diagonal), coupled);
}

fn load_residual(cell: i32) {
  let x = cell % CELLS_X;
  let y = (cell / CELLS_X) % CELLS_Y;
  let z = cell / (CELLS_X * CELLS_Y);
  let node = node_of(x, y, z);
  var rest = residual[node];
  var diagonal = stencil[plane_start(DIAGONAL) + cell_place(x, y, z)];
  let at_z_end = DIMENSION > 2 && (z == 0 || z == CELLS_Z - 1);
  let on_rim = x == 0 || y == 0 || x == CELLS_X - 1 || y == CELLS_Y - 1 || at_z_end;
  if (diagonal == 0.0) {
    diagonal = f32(matrix[node]);
  }
  for (var slot = 0; slot < select(0, 2 * DIMENSION, on_rim); slot++) {
    let face = face_beyond(x, y, z, slot);
    if (face >= 0) {
      rest -= entry_of(node, slot) * (residual[face] / matrix[face]);
    }
  }
  if (colour_of(x, y, z) == 0) {
    red[element(x, y, z)] = f32(rest) / diagonal;
  } else {
    black[element(x, y, z)] = f32(rest) / diagonal;
  }
}

fn store_correction(node: i32) {
  let i = node % NX - FIRST_X;
  let j = (node / NX) % NY - FIRST_Y;
  let k = node / (NX * NY) - FIRST_Z;
  let x = clamp(i, 0, CELLS_X - 1);
  let y = clamp(j, 0, CELLS_Y - 1);
  let z = clamp(k, 0, CELLS_Z - 1);
  var value = real(select(black[element(x, y, z)], red[element(x, y, z)], colour_of(x, y, z) == 0));
  if (i != x || j != y || k != z) {
    // Of a face node's entries only the one towards its cell is not 0, and padding has none.
    let axis = select(select(2, 1, j != y), 0, i != x);
    let slot = 2 * axis + select(0, 1, pick(axis, i, j, k) < 0);
    value = (residual[node] - entry_of(node, slot) * value) / matrix[node];
  }
  correction[node] = value;
}

// The place of the cell one step on, or -1.
fn place_beside(x: i32, y: i32, z: i32, slot: i32) -> i32 {
  let axis = slot / 2;
  let next = stepped(pick(axis, x, y, z), 2 * (slot % 2) - 1, pick(axis, nx, ny, nz), is_periodic(axis));
  return select(cell_place(pick(axis, next, x, x), pick(axis, y, next, y), pick(axis, z, z, next)), -1, next < 0);
}

fn diagonal_at(place: i32) -> f32 {
  return stencil[plane_start(DIAGONAL) + place];
}

// The summed row sums of a coarse cell. Edges to fixed cells inside it count as losses.
fn summed_rows(cx: i32, cy: i32, cz: i32) -> f32 {
  var sum = 0.0;
  for (var member = 0; member < (1 << u32(DIMENSION)); member++) {
    let x = 2 * cx + (member & 1);
    let y = 2 * cy + ((member >> 1u) & 1);
    let z = 2 * cz + (member >> 2u);
    if (x < nx && y < ny && z < nz) {
      let place = cell_place(x, y, z);
      let diagonal = diagonal_at(place);
      sum += diagonal * stencil[plane_start(ROW_SUM) + place];
      for (var axis = 0; axis < select(0, DIMENSION, diagonal == 0.0); axis++) {
        let outward = 2 * axis + ((member >> u32(axis)) & 1);
        let sibling = place_beside(x, y, z, outward ^ 1);
        if (sibling >= 0) {
          sum += diagonal_at(sibling) * stencil[plane_start(outward) + sibling];
        }
      }
    }
  }
  return sum;
}

// Sums the unscaled rows of the cells of a coarse cell. The part that two opposite entries share is diffusion, which
// now has farther to go. Taking the same amount from both keeps all row and column sums.
fn coarsen(cell: i32) {
  let coarse_nx = (nx + 1) / 2;
  let coarse_ny = (ny + 1) / 2;
  let row = cell / coarse_nx;
  let cx = cell - row * coarse_nx;
  let cz = select(0, row / coarse_ny, DIMENSION > 2);
  let cy = row - cz * coarse_ny;
  var sum = summed_rows(cx, cy, cz);
  var diagonal = 0.0;
  for (var slot = 0; slot < 2 * DIMENSION; slot++) {
    let axis = slot / 2;
    let size = pick(axis, nx, ny, nz);
    let along = min(2 * pick(axis, cx, cy, cz) + slot % 2, size - 1);
    var total = 0.0;
    var diffusion = 0.0;
    for (var member = 0; member < 2 * DIMENSION - 2; member++) {
      let x = select(2 * cx + (member & 1), along, axis == 0);
      let y = select(2 * cy + select(member >> 1u, member & 1, axis == 0), along, axis == 1);
      let z = select(2 * cz + (member >> 1u), along, axis == 2);
      // A short periodic axis closes within the coarse cell.
      if (x < nx && y < ny && z < nz && !(is_periodic(axis) && size <= 2)) {
        let place = cell_place(x, y, z);
        let own = diagonal_at(place);
        let a = own * stencil[plane_start(slot) + place];
        let beside = place_beside(x, y, z, slot);
        // The outer end of a link to a fixed value is not stored, so its drift is taken from the next edge inwards.
        let partner = select(beside, place_beside(x, y, z, slot ^ 1), beside < 0);
        let far = diagonal_at(max(partner, 0));
        var opposite = far * stencil[plane_start(select(slot ^ 1, slot, beside < 0)) + max(partner, 0)];
        if (beside < 0) {
          opposite = select(a - opposite + own * stencil[plane_start(slot ^ 1) + place], a, partner < 0);
        }
        let leaks = beside >= 0 && far == 0.0;
        sum += select(0.0, a, leaks);
        total += select(a, 0.0, leaks);
        diffusion += clamp(opposite, min(a, 0.0), max(a, 0.0));
      }
    }
    let face = pick(axis, cx, coarse_nx + 1 + cy, coarse_nx + coarse_ny + 2 + cz) + slot % 2;
    outflows[slot] = total - (1.0 - fractions[face]) * diffusion;
    diagonal += outflows[slot];
  }
  diagonal += sum;
  let half = 4 * coarse_quads * coarse_ny * ((nz + 1) / 2);
  let place = colour_of(cx, cy, cz) * half + row * 4 * coarse_quads + (cx >> 1u);
  let empty = abs(diagonal) < 2e-38;
  let scale = select(1.0 / select(diagonal, 1.0, empty), 0.0, empty);
  for (var slot = 0; slot < 2 * DIMENSION; slot++) {
    coarse_stencil[2 * slot * half + place] = scale * outflows[slot];
  }
  coarse_stencil[2 * ROW_SUM * half + place] = scale * sum;
  coarse_stencil[2 * DIAGONAL * half + place] = select(diagonal, 0.0, empty);
}
