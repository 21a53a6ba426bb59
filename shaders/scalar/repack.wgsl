// Between rows of `width` values and rows that are padded to a multiple of 4.

var<storage, read_write> tight: array<f32>;
var<storage, read_write> padded: array<f32>;
var<uniform> width: i32;

fn padded_place(i: i32) -> i32 {
  return i + (i / width) * (-width & 3);
}

fn pad(i: i32) {
  padded[padded_place(i)] = tight[i];
}

fn unpad(i: i32) {
  tight[i] = padded[padded_place(i)];
}
