export { FftConvolution } from "./convolution";
export { DirectSum } from "./direct-sum";
export type { Stencil } from "./spectrum";
