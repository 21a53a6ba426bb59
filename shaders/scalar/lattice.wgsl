// One level of a lattice, in blocks of four nodes along x. Sizes are uniforms, so all levels share their pipelines.
// Every axis wraps round, since the last edge of a bounded one has no weight.

var<storage, read> shift: array<vec4f>;
var<storage, read> weights: array<vec4f>;
// Laid out by `transferTables` in lattice.ts.
var<storage, read> tables: array<vec4f>;

var<uniform> nx: i32;
var<uniform> ny: i32;
var<uniform> nz: i32;
// The blocks of a row, and of one system.
var<uniform> blocks: i32;
var<uniform> size: i32;
var<uniform> coarse_blocks: i32;
var<uniform> coarse_ny: i32;
var<uniform> coarse_nz: i32;
// The blocks that an invocation takes.
var<uniform> run: i32;

// The inverse Jacobi weights of diffusion and of drift.
var<uniform> damping: f32;
var<uniform> drift_damping: f32;

// The planes of the table of the x axis, which has a value a node.
const PARENT: i32 = 0;
const OFFSET: i32 = 1;
const BEHIND: i32 = 2;
const AHEAD: i32 = 3;
const KEPT: i32 = 4;
const CHILDREN: i32 = 5;

// The invocation's system, and its blocks from `span_first` to `span_end` in one row.
var<private> system: i32;
var<private> span_first: i32;
var<private> span_end: i32;
var<private> span_y: i32;
var<private> span_z: i32;
// From a block's place in a vector to that of its forward weights along x.
var<private> weights_start: i32;

fn locate_span(i: i32, row_blocks: i32, rows: i32, planes: i32) {
  let pieces = (row_blocks + run - 1) / run;
  let row = i / pieces;
  let plane = row / rows;
  span_first = (i - row * pieces) * run;
  span_end = min(row_blocks, span_first + run);
  span_y = row - plane * rows;
  if (SYSTEMS > 1) {
    system = plane / planes;
  }
  span_z = plane - system * planes;
  weights_start = (DIMENSION - 1) * system * size;
}

fn row_start(y: i32, z: i32) -> i32 {
  return blocks * (y + ny * (z + nz * system));
}

fn coarse_row_start(y: i32, z: i32) -> i32 {
  return coarse_blocks * (y + coarse_ny * (z + coarse_nz * system));
}

fn before(along: i32, count: i32) -> i32 {
  return select(-1, count - 1, along == 0);
}

fn after(along: i32, count: i32) -> i32 {
  return select(1, 1 - count, along == count - 1);
}

// The weights of the edges that lead ahead from the block at place k of a vector.
fn forward(axis: i32, k: i32) -> vec4f {
  return weights[weights_start + axis * size + k];
}

// `same` is the forward weight, which a symmetric matrix need not load twice.
fn backward(axis: i32, k: i32, same: vec4f) -> vec4f {
  if (SYMMETRIC) {
    return same;
  }
  return forward(SYSTEMS * DIMENSION + axis, k);
}

// What a sweep divides by. The damping spares the shift, so that a node which it holds is solved at once.
fn divisor(own_shift: vec4f, links: vec4f, outflow: vec4f) -> vec4f {
  return own_shift + damping * links + drift_damping * outflow;
}

fn along_x(plane: i32, block: i32) -> vec4f {
  return tables[plane * blocks + block];
}

// A node's offset, its factors behind and ahead, and the share of its weight that is kept. y comes before z.
fn geometry(place: i32) -> vec4f {
  return tables[(CHILDREN + 1) * blocks + 2 * place];
}

// The parent of a node, then the first and the end of the children of the coarse node with the same number.
fn family(place: i32) -> vec4f {
  return tables[(CHILDREN + 1) * blocks + 2 * place + 1];
}

// What `values` add to a coarse block.
fn sum_by_parent(values: vec4f, parents: vec4f, coarse_block: i32) -> vec4f {
  let lanes = f32(4 * coarse_block) + vec4f(0, 1, 2, 3);
  let zero = vec4f(0);
  return (select(zero, values.xxxx, parents.xxxx == lanes) + select(zero, values.yyyy, parents.yyyy == lanes))
    + (select(zero, values.zzzz, parents.zzzz == lanes) + select(zero, values.wwww, parents.wwww == lanes));
}

// The lane of the block to the west that borders on `block`. A periodic row may end inside its last block.
fn west_lane(values: vec4f, block: i32) -> f32 {
  if (PERIODIC_X) {
    let lane = select(3, (nx - 1) & 3, block == 0);
    return select(select(values.x, values.y, lane == 1), select(values.z, values.w, lane == 3), lane > 1);
  }
  return values.w;
}

// The weights of the edges that arrive from the west.
fn from_west(carried: f32, own: vec4f, block: i32) -> vec4f {
  let shifted = vec4f(carried, own.x, own.y, own.z);
  if (PERIODIC_X) {
    return select(shifted, vec4f(0), vec4f(0, 1, 2, 3) >= f32(nx - 4 * block));
  }
  return shifted;
}
