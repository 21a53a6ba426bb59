// Products, sweeps and transfers on a lattice. Needs lattice.wgsl.
// The loops test at their end, because llvmpipe runs the body of a `for` once more with its lanes masked.

var<storage, read> status: array<f32>;
var<storage, read> rhs: array<vec4f>;
var<storage, read> input: array<vec4f>;
// What the first sweep, which starts from 0, multiplies the right side by.
var<storage, read> scaling: array<vec4f>;
var<storage, read> coarse: array<vec4f>;
var<storage, read_write> output: array<vec4f>;
// For each row, the blocks that have the coefficients of the block before them. They follow the tables.
var<uniform> repeats: i32;

// Where the walk's row starts, how far the rows beside it are, and where the rows of their parents start.
var<private> row: i32;
var<private> to_south: i32;
var<private> to_north: i32;
var<private> to_below: i32;
var<private> to_above: i32;
var<private> own_parents: i32;
var<private> south_parents: i32;
var<private> north_parents: i32;
var<private> below_parents: i32;
var<private> above_parents: i32;
// What a walk along a row carries from block to block.
var<private> next: vec4f;
var<private> west: f32;
var<private> west_forward: f32;
var<private> west_backward: f32;
var<private> repeats_first: i32;
var<private> repeats_end: i32;
var<private> own_shift: vec4f;
var<private> east: vec4f;
var<private> south: vec4f;
var<private> north: vec4f;
var<private> below: vec4f;
var<private> above: vec4f;
// For the block that it visited last: the input, the diffusive and the drifting part of the diagonal, and A input.
var<private> centre: vec4f;
var<private> links: vec4f;
var<private> outflow: vec4f;
var<private> applied: vec4f;

fn pick(values: vec4f, lanes: vec4f) -> vec4f {
  return select(select(values.xxxx, values.yyyy, lanes == 1), select(values.zzzz, values.wwww, lanes == 3), lanes > 1);
}

// The parents of a block lie in at most two coarse blocks.
fn of_parents(parents: vec4f, first: vec4f, last: vec4f) -> vec4f {
  let lanes = parents - f32(i32(parents.w) & -4);
  return select(pick(last, lanes), pick(first, lanes + 4), lanes < 0);
}

fn parent_row(y: i32, z: i32) -> i32 {
  return coarse_row_start(i32(family(y).x), select(0, i32(family(ny + z).x), DIMENSION > 2));
}

// What a walk applies the matrix to, as SOURCE says. Working it out on the way saves a dispatch.
fn input_at(k: i32, block: i32, coarse_row: i32) -> vec4f {
  if (SOURCE == FIRST_SWEEP) {
    return scaling[k] * rhs[k];
  }
  if (SOURCE == PROLONGED) {
    let parents = along_x(PARENT, block);
    let first = coarse[coarse_row + (i32(parents.x) >> 2)];
    return input[k] + of_parents(parents, first, coarse[coarse_row + (i32(parents.w) >> 2)]);
  }
  return input[k];
}

fn is_running() -> bool {
  return status[system * RECORD + OUTCOME] == 0.0;
}

fn enter_row(y: i32, z: i32) {
  row = row_start(y, z);
  to_south = blocks * before(y, ny);
  to_north = blocks * after(y, ny);
  to_below = blocks * ny * before(z, nz);
  to_above = blocks * ny * after(z, nz);
  if (SOURCE == PROLONGED) {
    own_parents = parent_row(y, z);
    south_parents = parent_row(y + before(y, ny), z);
    north_parents = parent_row(y + after(y, ny), z);
    if (DIMENSION > 2) {
      below_parents = parent_row(y, z + before(z, nz));
      above_parents = parent_row(y, z + after(z, nz));
    }
  }
}

fn begin_walk(block: i32, y: i32, z: i32) {
  enter_row(y, z);
  let left = block + before(block, blocks);
  let weight = forward(0, row + left);
  next = input_at(row + block, block, own_parents);
  west = west_lane(input_at(row + left, left, own_parents), block);
  west_forward = west_lane(weight, block);
  west_backward = west_lane(backward(0, row + left, weight), block);
  if (SKIPS_REPEATS) {
    let ends = tables[repeats + y + ny * z];
    repeats_first = max(i32(ends.x), block + 1);
    repeats_end = i32(ends.y);
  }
}

fn load_coefficients(k: i32) {
  own_shift = shift[k];
  east = forward(0, k);
  south = forward(1, k + to_south);
  north = forward(1, k);
  if (DIMENSION > 2) {
    below = forward(2, k + to_below);
    above = forward(2, k);
  }
}

// The weight that both directions share is applied to a difference: in f32 a diagonal would drown the smooth part.
fn add_edge(leaving: vec4f, entering: vec4f, other: vec4f) {
  var shared = leaving;
  if (!SYMMETRIC) {
    shared = min(leaving, entering);
    outflow += leaving - shared;
    applied += (leaving - shared) * centre - (entering - shared) * other;
  }
  links += shared;
  applied += shared * (centre - other);
}

fn visit(block: i32) {
  let k = row + block;
  let right = block + after(block, blocks);
  centre = next;
  next = input_at(row + right, right, own_parents);
  if (!SKIPS_REPEATS || block < repeats_first || block >= repeats_end) {
    load_coefficients(k);
  }
  links = vec4f(0);
  outflow = vec4f(0);
  applied = own_shift * centre;
  var to_east = vec4f(centre.y, centre.z, centre.w, next.x);
  if (PERIODIC_X) {
    to_east = select(to_east, next.xxxx, vec4f(0, 1, 2, 3) == f32(nx - 1 - 4 * block));
  }
  let from_east = backward(0, k, east);
  let to_west = vec4f(west, centre.x, centre.y, centre.z);
  add_edge(east, from_east, to_east);
  add_edge(from_west(west_backward, from_east, block), from_west(west_forward, east, block), to_west);
  west = centre.w;
  west_forward = east.w;
  west_backward = from_east.w;
  add_edge(backward(1, k + to_south, south), south, input_at(k + to_south, block, south_parents));
  add_edge(north, backward(1, k, north), input_at(k + to_north, block, north_parents));
  if (DIMENSION > 2) {
    add_edge(backward(2, k + to_below, below), below, input_at(k + to_below, block, below_parents));
    add_edge(above, backward(2, k, above), input_at(k + to_above, block, above_parents));
  }
}

// Sets a span of the output, to what TASK says.
fn walk(i: i32) {
  locate_span(i, blocks, ny, nz);
  if ((TASK == SWEEP || TASK == MULTIPLY) && !is_running()) {
    return;
  }
  var is_first_round = false;
  if (TASK == MULTIPLY && !SYMMETRIC) {
    is_first_round = status[system * RECORD + ROUNDS] == 0.0;
  }
  begin_walk(span_first, span_y, span_z);
  var block = span_first;
  for (;;) {
    visit(block);
    let k = row + block;
    let is_dead = own_shift + links + outflow == 0.0;
    var value = applied;
    if (TASK == SWEEP) {
      value = centre + (rhs[k] - applied) / select(divisor(own_shift, links, outflow), 1, is_dead);
    } else if (TASK == SUBTRACT) {
      value = output[k] - applied;
    } else if (TASK == MARK_LIVE) {
      value = vec4f(1);
    } else if (!SYMMETRIC && is_first_round) {
      value = rhs[k] - applied;
    }
    output[k] = select(value, vec4f(0), is_dead);
    block++;
    if (block >= span_end) {
      break;
    }
  }
}

// The span is one of the next level. Each row of its children adds its residuals in turn.
fn restrict_residual(i: i32) {
  locate_span(i, coarse_blocks, coarse_ny, coarse_nz);
  if (!is_running()) {
    return;
  }
  let coarse_row = coarse_row_start(span_y, span_z);
  let first_block = i32(along_x(CHILDREN, span_first).x);
  let end_block = i32(along_x(CHILDREN, span_end - 1).y);
  let rows = family(span_y);
  let planes = family(ny + span_z);
  var y = i32(rows.y);
  var z = i32(planes.y);
  for (;;) {
    let is_first = y == i32(rows.y) && z == i32(planes.y);
    var coarse_block = span_first;
    var sums = vec4f(0);
    begin_walk(first_block, y, z);
    var block = first_block;
    for (;;) {
      visit(block);
      let defect = rhs[row + block] - applied;
      let parents = along_x(PARENT, block);
      sums += sum_by_parent(defect, parents, coarse_block);
      if (i32(parents.w) >= 4 * coarse_block + 4 && coarse_block + 1 < span_end) {
        output[coarse_row + coarse_block] = sums + select(output[coarse_row + coarse_block], vec4f(0), is_first);
        coarse_block++;
        sums = sum_by_parent(defect, parents, coarse_block);
      }
      block++;
      if (block >= end_block) {
        break;
      }
    }
    output[coarse_row + coarse_block] = sums + select(output[coarse_row + coarse_block], vec4f(0), is_first);
    z += i32(y + 1 == i32(rows.z));
    y = select(y + 1, i32(rows.y), y + 1 == i32(rows.z));
    if (z >= i32(planes.z)) {
      break;
    }
  }
}

// A single node.
fn solve_coarsest(i: i32) {
  output[i] = select(rhs[i] / select(shift[i], 1, shift[i] == 0), vec4f(0), shift[i] == 0);
}

// Each node adds its parent's value.
fn prolong(i: i32) {
  locate_span(i, blocks, ny, nz);
  if (!is_running()) {
    return;
  }
  let coarse_row = parent_row(span_y, span_z);
  row = row_start(span_y, span_z);
  var block = span_first;
  var held_block = i32(along_x(PARENT, block).x) >> 2;
  var held = coarse[coarse_row + held_block];
  for (;;) {
    let parents = along_x(PARENT, block);
    let first = held;
    if ((i32(parents.w) >> 2) != held_block) {
      held_block++;
      held = coarse[coarse_row + held_block];
    }
    output[row + block] += of_parents(parents, first, held);
    block++;
    if (block >= span_end) {
      break;
    }
  }
}

fn differ(a: vec4f, b: vec4f) -> bool {
  let unequal = select(vec4f(1), vec4f(0), a == b);
  return unequal.x + unequal.y + unequal.z + unequal.w > 0.0;
}

// Finds the blocks around the middle of a row that share their coefficients, as they do in a uniform medium.
// A software adapter then spares itself four loads in nine.
fn find_repeats(i: i32) {
  enter_row(i % ny, i / ny);
  let middle = blocks / 2;
  load_coefficients(row + middle);
  let first = array<vec4f, 6>(own_shift, east, south, north, below, above);
  var ends = array<i32, 2>(middle, middle);
  for (var side = 0; side < 2; side++) {
    let direction = 2 * side - 1;
    for (var block = middle + direction; block >= 0 && block < blocks; block += direction) {
      load_coefficients(row + block);
      if (differ(own_shift, first[0]) || differ(east, first[1]) || differ(south, first[2]) || differ(north, first[3])
        || differ(below, first[4]) || differ(above, first[5])) {
        break;
      }
      ends[side] = block;
    }
  }
  output[repeats + i] = vec4f(f32(ends[0] + 1), f32(ends[1] + 1), 0, 0);
}
