// The matrix of the next level: the same equation on merged cells. Needs lattice.wgsl and coarse-shift.wgsl.
// Drift adds up over a coarse face. Diffusion, the weight that both directions share, also has farther to go.

var<storage, read_write> coarse_shift: array<vec4f>;
var<storage, read_write> coarse_weights: array<vec4f>;

// By axis: the forward and the backward weight, the moment of the shift, and the conductance across the parent.
const FORWARD: i32 = 0;
const BACKWARD: i32 = DIMENSION;
const MOMENT: i32 = 2 * DIMENSION;
const CONDUCTANCE: i32 = 3 * DIMENSION;
const TOTAL: i32 = 4 * DIMENSION;
const LINKS: i32 = TOTAL + 1;
// With drift: the diffusive part of the links, and the links of the edges behind.
const DIFFUSION: i32 = LINKS + 1;
const LINKS_BEHIND: i32 = LINKS + 2;
const SUMS: i32 = LINKS + select(3, 1, SYMMETRIC);

// Over the rows of children, for one fine block; and by parent, for the coarse block.
var<private> column: array<vec4f, SUMS>;
var<private> sums: array<vec4f, SUMS>;

fn add_axis(axis: i32, k: i32, own: vec4f, back: vec4f, offset: vec4f, behind: vec4f, ahead: vec4f, kept: vec4f) {
  let leaving = forward(axis, k);
  let entering = backward(axis, k, leaving);
  let lost = (1.0 - kept) * min(leaving, entering);
  if (SYMMETRIC) {
    column[FORWARD + axis] += kept * leaving;
  } else {
    column[FORWARD + axis] += select(leaving - lost, vec4f(0), kept == 0);
    column[BACKWARD + axis] += select(entering - lost, vec4f(0), kept == 0);
    column[DIFFUSION] += max(min(leaving, entering), vec4f(0));
    column[LINKS_BEHIND] += back;
  }
  column[LINKS] += max(leaving, entering);
  column[MOMENT + axis] += own * offset;
  column[CONDUCTANCE + axis] += max(back * behind, leaving * ahead);
}

fn add_block(block: i32, rows: vec4f, planes: vec4f) {
  let offset = along_x(OFFSET, block);
  let behind = along_x(BEHIND, block);
  let ahead = along_x(AHEAD, block);
  let kept = along_x(KEPT, block);
  var y = i32(rows.y);
  var z = i32(planes.y);
  for (;;) {
    let k = row_start(y, z) + block;
    let own = shift[k];
    column[TOTAL] += own;
    let west = from_west(west_lane(forward(0, k + before(block, blocks())), block), forward(0, k), block);
    add_axis(0, k, own, west, offset, behind, ahead, kept);
    let row = geometry(y);
    add_axis(1, k, own, forward(1, k + blocks() * before(y, ny)), row.xxxx, row.yyyy, row.zzzz, row.wwww);
    if (DIMENSION > 2) {
      let plane = geometry(ny + z);
      let under = forward(2, k + blocks() * ny * before(z, nz));
      add_axis(2, k, own, under, plane.xxxx, plane.yyyy, plane.zzzz, plane.wwww);
    }
    z += i32(y + 1 == i32(rows.z));
    y = select(y + 1, i32(rows.y), y + 1 == i32(rows.z));
    if (z >= i32(planes.z)) {
      break;
    }
  }
}

fn coarsen(i: i32) {
  locate_span(i, coarse_blocks, coarse_ny, coarse_nz);
  let children = along_x(CHILDREN, span_first);
  let rows = family(span_y);
  let planes = family(ny + span_z);
  var block = i32(children.x);
  for (;;) {
    add_block(block, rows, planes);
    let parents = along_x(PARENT, block);
    for (var n = 0; n < SUMS; n++) {
      sums[n] += sum_by_parent(column[n], parents, span_first);
      column[n] = vec4f(0);
    }
    block++;
    if (block >= i32(children.y)) {
      break;
    }
  }
  let size = coarse_blocks * coarse_ny * coarse_nz;
  let k = coarse_row_start(span_y, span_z) + span_first;
  // How far the shift lies off centre, as a ratio of resistances.
  var lever = vec4f(0);
  for (var axis = 0; axis < DIMENSION; axis++) {
    let moment = abs(sums[MOMENT + axis]);
    let conductance = sums[CONDUCTANCE + axis];
    lever = max(lever, select(vec4f(0), moment / max(conductance, 1e-12 * moment), conductance > 0));
    let place = ((DIMENSION - 1) * system + axis) * size + k;
    coarse_weights[place] = sums[FORWARD + axis];
    if (!SYMMETRIC) {
      coarse_weights[SYSTEMS * DIMENSION * size + place] = sums[BACKWARD + axis];
    }
  }
  if (!SYMMETRIC) {
    // What drifts out through a side meets no resistance.
    let share = select(vec4f(0), sums[DIFFUSION] / sums[LINKS], sums[LINKS] > 0);
    lever *= share * share;
  }
  // A shift that is spread evenly adds up. One at a side, as from a fixed boundary, acts through the cell's resistance.
  // The floor keeps the coarse correction from overshooting what the smoother leaves behind.
  let total = sums[TOTAL];
  var held = max(total / (1.0 + lever), 0.25 * min(total, sums[LINKS]));
  if (!SYMMETRIC) {
    let links = sums[LINKS] + sums[LINKS_BEHIND];
    held = select(held, PINNING * min(held, LARGEST_SHIFT), (held > DOMINANCE * links) & (links > 0));
  }
  coarse_shift[k] = held;
}
