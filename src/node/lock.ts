import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { InputError } from "../errors";
import { errorCode, readJson, writing } from "./files";

const LOCK = "run.lock";

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** Keeps a second process of this machine out of the folder. The result lets go of it. */
export function lockFolder(folder: string): () => void {
  const path = join(folder, LOCK);
  const owner = JSON.stringify({ host: hostname(), pid: process.pid });
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    try {
      writeFileSync(path, owner, { flag: "wx" });
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      const { host, pid = 0 } = readJson<{ host?: string; pid?: number }>(path) ?? {};
      if (host === hostname() && pid > 0 && pid !== process.pid && isAlive(pid)) {
        throw new InputError(`process ${pid} is writing to ${folder}. Wait for it, or delete ${path} if it is no run.`);
      }
      writeFileSync(path, owner);
    }
  });
  return () => rmSync(path, { force: true });
}
