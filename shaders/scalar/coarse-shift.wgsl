// Where storage outweighs the links of merged nodes, smoothing solves them, and a coarse correction would only spread
// errors far into the tails of a density. A huge shift switches it off.
const DOMINANCE: f32 = 5.0;
const PINNING: f32 = 1e10;
const LARGEST_SHIFT: f32 = 1e20;
