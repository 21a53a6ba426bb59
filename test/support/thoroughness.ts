/** `npm run test:long` also runs the variants whose shaders take long to compile. */
export const IS_LONG = process.env.MODE === "long";

/** The variants that only the long run adds. */
export const inLongRun = <T>(variants: readonly T[]): readonly T[] => (IS_LONG ? variants : []);
