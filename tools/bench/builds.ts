// Built copies of the package: that of this tree, and that of an earlier commit.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const RELEASE = "1b16a6f";

export interface Build {
  readonly root: string;
  readonly library: typeof import("../../src");
}

/** Builds the library and the command of the tree at `root`. */
export function buildTree(root: string): Build {
  execFileSync(process.execPath, [join(ROOT, "node_modules/vite/bin/vite.js"), "build", "--logLevel", "error"], {
    cwd: root,
  });
  // `import` would go through Vite's module runner, and so would not time the code that users run.
  return { root, library: createRequire(import.meta.url)(join(root, "dist/index.js")) };
}

/** Unpacks a commit into `folder`, and builds it with this tree's packages. Undefined if git does not have it. */
export function buildCommit(commit: string, folder: string): Build | undefined {
  const [root, archive] = [join(folder, commit), join(folder, `${commit}.tar`)];
  try {
    execFileSync("git", ["archive", "--output", archive, commit], { cwd: ROOT, stdio: "ignore" });
  } catch {
    return undefined;
  }
  mkdirSync(root);
  execFileSync("tar", ["-xf", archive, "-C", root]);
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"), "junction");
  return buildTree(root);
}
