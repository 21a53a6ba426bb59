// The frame of every f32 formula kernel on a 2D or 3D grid: the tuned twin of gather.wgsl. An invocation takes
// BLOCKS vec4s of a row and marches along y through ROWS rows, so each value is loaded once and each edge is
// evaluated once. The compiler adds begin_strip, visit_edges_ahead, visit_row and carry.

// `left` and `right` count in nodes, the others in vec4s. They wrap around; at a bounded end the edge's weight is 0.
struct Row {
  here: i32,
  ahead: i32,
  left: i32,
  right: i32,
  back: i32,
  front: i32,
}

var<private> first_x: i32;
var<private> span_west: Span;
var<private> span_y: Span;
var<private> span_z: Span;
var<private> span_back: Span;

fn static_value(place: i32) -> f32 {
  return statics[place >> 2u][place & 3];
}

// The layout is that of lattice-geometry.wgsl. Where one table serves as both, it is loaded once.
fn span_at(place: i32, size: i32) -> Span {
  let measure = vec4f(static_value(place));
  let weight = vec4f(static_value(place + size));
  if (LENGTHS == 0) {
    return Span(measure, weight, measure, weight);
  }
  return Span(measure, weight, vec4f(static_value(LENGTHS + place)), vec4f(static_value(LENGTHS + place + size)));
}

// Blocks past the end of a row have no volume and no edges.
fn span_x(block: i32) -> Span {
  let x = min(first_x + 4 * block, NX - 4);
  let inside = f32(NX % (4 * BLOCKS) == 0 || first_x + 4 * block < NX);
  let measure = inside * statics[x >> 2u];
  let weight = inside * statics[(NX + x) >> 2u];
  if (LENGTHS == 0) {
    return Span(measure, weight, measure, weight);
  }
  return Span(measure, weight, statics[(LENGTHS + x) >> 2u], statics[(LENGTHS + NX + x) >> 2u]);
}

fn previous(along: i32, size: i32) -> i32 {
  return select(along, size, along == 0) - 1;
}

fn wrapped(along: i32, size: i32) -> i32 {
  return select(along, 0, along >= size);
}

fn row_at(y: i32, z: i32) -> Row {
  let pitch = NX / 4;
  let x = first_x >> 2u;
  let start = pitch * (y + NY * z);
  return Row(
    start + x,
    pitch * (wrapped(y + 1, NY) + NY * z) + x,
    4 * start + previous(first_x, NX),
    4 * start + wrapped(first_x + 4 * BLOCKS, NX),
    pitch * (y + NY * previous(z, NZ)) + x,
    pitch * (y + NY * wrapped(z + 1, NZ)) + x,
  );
}

fn march(strip: i32) {
  let columns = (NX + 4 * BLOCKS - 1) / (4 * BLOCKS);
  let bands = (NY + ROWS - 1) / ROWS;
  first_x = 4 * BLOCKS * (strip % columns);
  var y = ROWS * ((strip / columns) % bands);
  let end = min(y + ROWS, NY);
  let z = select(0, strip / (columns * bands), NZ > 1);
  load_uniforms();
  span_west = span_at(previous(first_x, NX), NX);
  span_z = span_at(2 * (NX + NY) + z, NZ);
  span_back = span_at(2 * (NX + NY) + previous(z, NZ), NZ);
  // With edges, the row before the strip is visited for its edges ahead alone.
  let before = previous(y, NY);
  begin_strip(row_at(before, z));
  if (VISITS_EDGES) {
    span_y = span_at(2 * NX + before, NY);
    visit_edges_ahead(row_at(before, z));
  }
  // The test stands at the end, because llvmpipe runs the body of a `for` once more with its lanes masked.
  loop {
    carry();
    span_y = span_at(2 * NX + y, NY);
    visit_row(row_at(y, z));
    continuing {
      y++;
      break if y >= end;
    }
  }
  store_totals(strip);
}
