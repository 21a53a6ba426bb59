// The matrix of the next level: the same equation on merged cells. Needs lattice.wgsl and coarse-shift.wgsl.
// Drift adds up over a coarse face. Diffusion, the weight that both directions share, also has farther to go.

var<storage, read_write> coarse_shift: array<vec4f>;
var<storage, read_write> coarse_weights: array<vec4f>;
// The factors of this level's first sweep. Two invocations may write a block, with the same values.
var<storage, read_write> scaling: array<vec4f>;

// By axis: the forward and the backward weight, the moment of the shift, and the conductance across the parent.
const FORWARD: i32 = 0;
const MOMENT: i32 = DIMENSION;
const CONDUCTANCE: i32 = 2 * DIMENSION;
// The shift, and the two parts of the rest of the diagonal.
const TOTAL: i32 = 3 * DIMENSION;
const LINKS: i32 = TOTAL + 1;
const OUTFLOW: i32 = TOTAL + 2;
const BACKWARD: i32 = TOTAL + 3;
const SUMS: i32 = select(BACKWARD + DIMENSION, OUTFLOW, SYMMETRIC);

// With the whole lever, a short contact is overcorrected by up to 1.7, and first guesses from earlier steps drift off.
const LEVERAGE: f32 = 0.65;

// Over the rows of children, for one fine block; and by parent, for the coarse block.
var<private> column: array<vec4f, SUMS>;
var<private> sums: array<vec4f, SUMS>;
// Of one fine block.
var<private> own: vec4f;
var<private> links: vec4f;
var<private> outflow: vec4f;

// `arriving` and `returning` are the forward and the backward weight of the edge behind.
fn add_axis(axis: i32, k: i32, arriving: vec4f, returning: vec4f, offset: vec4f, behind: vec4f, ahead: vec4f, kept: vec4f) {
  let leaving = forward(axis, k);
  if (SYMMETRIC) {
    column[FORWARD + axis] += kept * leaving;
    links += leaving + arriving;
  } else {
    let entering = backward(axis, k, leaving);
    let shared = min(leaving, entering);
    column[FORWARD + axis] += select(leaving - (1.0 - kept) * shared, vec4f(0), kept == 0);
    column[BACKWARD + axis] += select(entering - (1.0 - kept) * shared, vec4f(0), kept == 0);
    links += shared + min(arriving, returning);
    outflow += (leaving - shared) + (returning - min(arriving, returning));
  }
  column[MOMENT + axis] += own * offset;
  column[CONDUCTANCE + axis] += max(arriving * behind, leaving * ahead);
}

fn add_across(axis: i32, k: i32, behind: i32, factors: vec4f) {
  let arriving = forward(axis, behind);
  add_axis(axis, k, arriving, backward(axis, behind, arriving), factors.xxxx, factors.yyyy, factors.zzzz, factors.wwww);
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
    let left = k + before(block, blocks);
    own = shift[k];
    links = vec4f(0);
    outflow = vec4f(0);
    let arriving = from_west(west_lane(forward(0, left), block), forward(0, k), block);
    var returning = arriving;
    if (!SYMMETRIC) {
      returning = from_west(west_lane(backward(0, left, arriving), block), backward(0, k, arriving), block);
    }
    add_axis(0, k, arriving, returning, offset, behind, ahead, kept);
    add_across(1, k, k + blocks * before(y, ny), geometry(y));
    if (DIMENSION > 2) {
      add_across(2, k, k + blocks * ny * before(z, nz), geometry(ny + z));
    }
    let is_dead = own + links + outflow == 0;
    scaling[k] = select(1.0 / select(divisor(own, links, outflow), 1, is_dead), vec4f(0), is_dead);
    column[TOTAL] += own;
    column[LINKS] += links;
    if (!SYMMETRIC) {
      column[OUTFLOW] += outflow;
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
  let coarse_size = coarse_blocks * coarse_ny * coarse_nz;
  let k = coarse_row_start(span_y, span_z) + span_first;
  // How far the shift lies off centre, as a ratio of resistances.
  var lever = vec4f(0);
  for (var axis = 0; axis < DIMENSION; axis++) {
    let moment = abs(sums[MOMENT + axis]);
    let conductance = sums[CONDUCTANCE + axis];
    lever = max(lever, select(vec4f(0), moment / max(conductance, 1e-12 * moment), conductance > 0));
    let place = ((DIMENSION - 1) * system + axis) * coarse_size + k;
    coarse_weights[place] = sums[FORWARD + axis];
    if (!SYMMETRIC) {
      coarse_weights[SYSTEMS * DIMENSION * coarse_size + place] = sums[BACKWARD + axis];
    }
  }
  var all_links = sums[LINKS];
  if (!SYMMETRIC) {
    // What drifts out through a side meets no resistance.
    all_links += sums[OUTFLOW];
    let share = select(vec4f(0), max(sums[LINKS], 0) / all_links, all_links > 0);
    lever *= share * share;
  }
  // A shift that is spread evenly adds up. One at a side, as from a fixed boundary, acts through the cell's resistance.
  // The floor keeps the coarse correction from overshooting what the smoother leaves behind.
  let total = sums[TOTAL];
  var held = max(total / (1.0 + LEVERAGE * lever), 0.25 * min(total, 0.5 * all_links));
  if (!SYMMETRIC) {
    held = select(held, PINNING * min(held, LARGEST_SHIFT), (held > DOMINANCE * all_links) & (all_links > 0));
  }
  coarse_shift[k] = held;
}
