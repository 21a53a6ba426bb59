import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, posix } from "node:path";
import { InputError, suggest } from "../errors";
import { parseCaseFile } from "../input/document";
import { writeAtomically } from "../node/files";
import { caseJsonSchema } from "../run/json-schema";
import { say, tabulate } from "./terminal";

const CASES = "../../demos/cases";
const SCHEMA_FILE = "edgeflux.schema.json";

const texts = import.meta.glob<string>("../../demos/cases/*.yaml", { query: "?raw", import: "default", eager: true });
const dataFiles = import.meta.glob<string>("../../demos/**/*.{msh,csv}", { query: "?raw", import: "default" });
const gallery = new Map(Object.entries(texts).map(([path, text]) => [basename(path, ".yaml"), text]));

function listGallery(): void {
  const rows = [...gallery].map(([name, text]) => {
    const { model, title = "" } = parseCaseFile(text, name).value;
    return [name, String(model), String(title)];
  });
  console.log(tabulate([["name", "model", "title"], ...rows]));
}

export async function init(name?: string, file: string = `${name}.yaml`): Promise<void> {
  if (name === undefined) return listGallery();
  let text = gallery.get(name);
  if (text === undefined)
    throw new InputError(`the gallery has no case "${name}". ${suggest(name, [...gallery.keys()])}`);
  const files = new Map<string, string>();
  for (const [path, load] of Object.entries(dataFiles)) {
    const reference = `file: ${posix.relative(CASES, path)}`;
    if (!text.includes(reference)) continue;
    text = text.replaceAll(reference, `file: ${basename(path)}`);
    files.set(join(dirname(file), basename(path)), await load());
  }
  files.set(file, `# yaml-language-server: $schema=${SCHEMA_FILE}\n${text}`);
  for (const [path, contents] of files) {
    if (existsSync(path) && (path === file || readFileSync(path, "utf8") !== contents)) {
      throw new InputError(
        `${path} exists. Move it away, or name another place: edgeflux init ${name} FOLDER/FILE.yaml`,
      );
    }
  }
  for (const [path, contents] of files) writeAtomically(path, contents);
  writeAtomically(join(dirname(file), SCHEMA_FILE), caseJsonSchema());
  say(`Wrote ${[...files.keys()].join(" and ")}. Run it with: edgeflux run ${file}`);
}
