import { once } from "node:events";
import { readdir, readFile, stat } from "node:fs/promises";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, dirname, extname, join, relative, resolve, sep } from "node:path";
import { InputError } from "../errors";
import { parseCaseFile } from "../input/document";

export interface ServeOptions {
  readonly casePath?: string;
  /** 0 takes any free port. Without one, the default port is taken if it is free. */
  readonly port?: number;
}

export interface AppServer {
  readonly url: string;
  close(): Promise<void>;
}

const HOST = "127.0.0.1";
const DEFAULT_PORT = 5170;
const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

/** The meshes and tables of a case. */
export function namedFiles(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return "file" in value && typeof value.file === "string" ? [value.file] : Object.values(value).flatMap(namedFiles);
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}

/** Reads the case anew for each request, so that reloading the page follows the file. */
async function caseResource(casePath: string, name: string): Promise<Uint8Array | string | undefined> {
  const text = await readFile(casePath);
  if (name === "text") return text;
  const pathOf = (file: string): string => resolve(dirname(casePath), file);
  const files: string[] = [];
  try {
    for (const file of new Set(namedFiles(parseCaseFile(text, casePath).value))) {
      if (await isFile(pathOf(file))) files.push(file);
    }
  } catch (error) {
    // The page shows the mistake in its editor.
    if (!(error instanceof InputError)) throw error;
  }
  if (name === "index.json") return JSON.stringify({ name: basename(casePath), files });
  const file = files.find((_, index) => String(index) === name);
  return file === undefined ? undefined : readFile(pathOf(file));
}

async function listen(server: Server, port: number | undefined): Promise<number> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, HOST), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    if (port === undefined) return listen(server, 0);
    const cause = (error as NodeJS.ErrnoException).code === "EADDRINUSE" ? "is in use" : "cannot be opened";
    throw new InputError(`Port ${port} ${cause}. Choose another with --port, or leave it out.`);
  }
}

/** Serves the files under `folder` and those of one case. A request only picks from these lists and is never a path. */
export async function serveApp(folder: string, { casePath, port }: ServeOptions = {}): Promise<AppServer> {
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65_535)) {
    throw new InputError(`--port takes a whole number from 0 to 65535, not ${port}.`);
  }
  if (casePath !== undefined && !(await isFile(casePath))) {
    throw new InputError("There is no such file. Give a case, or nothing for the gallery.", { file: casePath });
  }
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const appFiles = new Map(paths.map((path) => [`/${relative(folder, path).replaceAll(sep, "/")}`, path]));

  async function find(route: string): Promise<Uint8Array | string | undefined> {
    if (casePath !== undefined && route.startsWith("/case/"))
      return caseResource(casePath, route.slice("/case/".length));
    const path = appFiles.get(route);
    if (path === undefined) return undefined;
    if (route !== "/index.html" || casePath === undefined) return readFile(path);
    return (await readFile(path, "utf8")).replace("</head>", '<meta name="edgeflux-case" content="" /></head>');
  }

  async function answer({ method, url = "/", headers }: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = (status: number, body: Uint8Array | string, type = "text/plain; charset=utf-8"): void => {
      response.writeHead(status, {
        "Content-Type": type,
        "Cache-Control": "no-cache",
        "X-Content-Type-Options": "nosniff",
        "Cross-Origin-Resource-Policy": "same-origin",
      });
      response.end(body);
    };
    // Another site could point a name of its own at this machine, and so read the case.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? "")) return send(403, `Open this page at ${HOST}.`);
    if (method !== "GET" && method !== "HEAD") return send(405, "This server only gives out files.");
    try {
      const route = decodeURIComponent(url.split("?")[0]).replace(/^\/$/, "/index.html");
      const body = await find(route);
      if (body === undefined) send(404, "Not found.");
      else send(200, body, TYPES[extname(route)] ?? "application/octet-stream");
    } catch (error) {
      if (error instanceof URIError) send(400, "The address is malformed.");
      else send(404, "The file can no longer be read. Was it moved?");
    }
  }

  const server = createServer(answer);
  return {
    url: `http://${HOST}:${await listen(server, port)}/`,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
