// One stage of a reduction. `values` holds, for each part and then each term, a row of partial results.
// Needs the type Total, TERMS, and KINDS with an entry a term.

var<storage, read_write> values: array<Total>;
// Where the rows start, how far apart those of two parts and of two terms lie, and their length.
var<uniform> source: i32;
var<uniform> part_stride: i32;
var<uniform> term_stride: i32;
var<uniform> count: i32;
// Where the shorter rows go, and their length.
var<uniform> result: i32;
var<uniform> width: i32;

fn fold(i: i32) {
  let row = i / width;
  let part = row / TERMS;
  let term = row - part * TERMS;
  let start = source + part * part_stride + term * term_stride;
  var at = i - row * width;
  var total = values[start + at];
  for (at += width; at < count; at += width) {
    let value = values[start + at];
    var next = select(total + value, max(total, value), KINDS[term] == MAX);
    if (HAS_NORMS) {
      // Scaled, since the squares may leave the range of f32.
      let size = total + value;
      let share = total / select(size, Total(1), size == 0.0);
      next = select(next, size * sqrt(share * share + (1.0 - share) * (1.0 - share)), KINDS[term] == NORM);
    }
    total = next;
  }
  values[result + i] = total;
}
