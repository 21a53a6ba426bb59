// The matrix of the next level, whose nodes are plain aggregates. Needs coarse-shift.wgsl.
// Drift adds up over a coarse edge. Diffusion, the weight that both directions share, also has farther to go.

var<storage, read> adjacency: array<i32>;
var<storage, read> shift: array<f32>;
var<storage, read> weights: array<f32>;
// For each coarse edge index its fine ones, then for each coarse node its members: the starts, then the lists.
var<storage, read> lists: array<i32>;
// The share of diffusion that each coarse edge keeps, then the volume of each fine node.
var<storage, read> geometry: array<f32>;
var<storage, read_write> coarse_shift: array<f32>;
var<storage, read_write> coarse_weights: array<f32>;

var<uniform> rows: i32;
var<uniform> edges: i32;
var<uniform> coarse_rows: i32;
var<uniform> coarse_edges: i32;

// The most that a link to a fixed value loses by acting through the resistance of an aggregate.
const MOST_LOST: f32 = 0.45;

fn merge_edge(system: i32, edge: i32) {
  var forward = f32(0);
  var backward = f32(0);
  let kept = geometry[edge];
  for (var at = lists[edge]; at < lists[edge + 1]; at++) {
    let leaving = weights[system * edges + lists[at]];
    let entering = weights[(SYSTEMS + system) * edges + lists[at]];
    let lost = (1.0 - kept) * min(leaving, entering);
    forward += leaving - lost;
    backward += entering - lost;
  }
  coarse_weights[system * coarse_edges + edge] = forward;
  coarse_weights[(SYSTEMS + system) * coarse_edges + edge] = backward;
}

// What all members hold in proportion to their volume is storage. The rest of the shift ties them to fixed values.
fn merge_node(system: i32, node: i32) {
  var total = f32(0);
  var links = f32(0);
  var volume = f32(0);
  var rate = f32(3e38);
  for (var at = lists[coarse_edges + node]; at < lists[coarse_edges + node + 1]; at++) {
    let k = lists[at] - edges;
    let own = shift[system * rows + k];
    let size = geometry[coarse_edges + k];
    total += own;
    for (var edge = adjacency[k]; edge < adjacency[k + 1]; edge++) {
      links += weights[system * edges + edge];
    }
    if (own != 0.0 && size > 0.0) {
      volume += size;
      rate = min(rate, own / size);
    }
  }
  let ground = select(f32(0), total - rate * volume, volume > 0.0);
  var held = total;
  if (ground > 0.0 && links > 0.0) {
    held -= MOST_LOST * ground * (ground / (ground + 0.03 * links));
  }
  let is_pinned = links > 0.0 && held > DOMINANCE * links;
  coarse_shift[system * coarse_rows + node] = select(held, PINNING * min(held, LARGEST_SHIFT), is_pinned);
}

fn merge(i: i32) {
  let system = i / (coarse_edges + coarse_rows);
  let item = i - system * (coarse_edges + coarse_rows);
  if (item < coarse_edges) {
    merge_edge(system, item);
  } else {
    merge_node(system, item - coarse_edges);
  }
}
