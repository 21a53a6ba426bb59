// `statics` holds the tables of mesh/metric.ts: the factors of volumes and areas from 0, and the lengths from LENGTHS.

fn axis_place(k: i32, axis: i32, part: i32) -> i32 {
  if (DIMENSION > 2 && axis == 2) {
    return 2 * (NX + NY) + part * NZ + k / (NX * NY);
  }
  if (DIMENSION > 1 && axis == 1) {
    return 2 * NX + part * NY + (k / NX) % NY;
  }
  return part * NX + k % NX;
}

fn measure(k: i32, axis: i32) -> real {
  return statics[axis_place(k, axis, 0)];
}

fn inverse_gap(K: i32, slot: i32) -> real {
  return statics[LENGTHS + axis_place(K, slot / 2, 1)];
}

fn node_volume(k: i32) -> real {
  var volume = measure(k, 0);
  for (var axis = 1; axis < DIMENSION; axis++) {
    volume *= measure(k, axis);
  }
  return volume;
}

fn edge_weight(K: i32, slot: i32) -> real {
  var tau = statics[axis_place(K, slot / 2, 1)];
  for (var turn = 1; turn < DIMENSION; turn++) {
    tau *= measure(K, (slot / 2 + turn) % DIMENSION);
  }
  return tau;
}

fn edge_length(K: i32, slot: i32) -> real {
  return 1.0 / inverse_gap(K, slot);
}

fn edge_offset(K: i32, slot: i32, axis: i32) -> real {
  return select(real(0), edge_length(K, slot), slot / 2 == axis);
}

fn edge_share(K: i32, slot: i32) -> real {
  return 0.5 * statics[LENGTHS + axis_place(K, slot / 2, 0)] * inverse_gap(K, slot);
}
