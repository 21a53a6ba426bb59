import {
  type Alias,
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Pair,
  type ParsedNode,
  Parser,
  type Scalar,
} from "yaml";
import { InputError, type KeyPath } from "../errors";
import { noteOrder } from "./key-order";
import { MAX_CASE_ALIASES, MAX_CASE_NESTING, MAX_CASE_TOKENS, MAX_CASE_VALUES } from "./limits";

export interface Position {
  readonly line: number;
  readonly column: number;
}

/** Where a value stands in the text, and its parts by key or index. */
export interface Origin {
  readonly offset: number;
  readonly children: Map<string, Origin>;
}

export interface YamlValue {
  /** Plain data in which no part is shared, so a change to one place never shows in another. */
  readonly value: unknown;
  readonly origin: Origin;
  positionAt(offset: number): Position;
}

type ErrorSource = number | number[] | { offset: number };
type Located = Pick<YamlValue, "value" | "origin">;

const QUOTE_CURE = 'Put the expression in double quotes, as in "if(x < 1, 1, 0)".';
const TABLE_CURE = "Give long data as a table, {file: data.csv}.";
const TOO_DEEP = `Maps and lists are nested more than ${MAX_CASE_NESTING} deep.`;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

function cureFor(code: string, line: string): string {
  if (code === "TAB_AS_INDENT") return "Indent with spaces.";
  if (/^(<{7}|={7}|>{7})/.test(line)) return "Resolve the merge conflict.";
  if (line.startsWith("```")) return "Remove the Markdown fence.";
  if (/[“”‘’]/.test(line)) return "Use straight quotes.";
  if (/^\s*(\/\/|\/\*)/.test(line)) return 'A comment starts with "#".';
  if (code === "MISSING_CHAR") return "Check the quotes, brackets and commas here and on the line before.";
  if (/:\s.*[*^()?!>|%@]|:\s+- /.test(line)) return `If YAML misreads an expression here: ${QUOTE_CURE}`;
  return 'Check the indentation and the brackets, and put text that holds ": " in double quotes.';
}

function opensMoreThanItCloses(text: string): boolean {
  return text.split("(").length > text.split(")").length;
}

class YamlReader {
  private readonly lines = new LineCounter();
  private readonly anchors = new Map<string, ParsedNode>();
  /** An anchor's name may be used again, so each alias keeps what it meant when it was first read. */
  private readonly targets = new Map<Alias, ParsedNode>();
  private readonly anchored = new Set<ParsedNode>();
  private size = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  read(): YamlValue {
    // The core schema holds even under %YAML 1.1, where the keys y and n would be true and false.
    const composer = new Composer({ schema: "core", uniqueKeys: false, resolveKnownTags: false });
    // Left alone, the composer collects every error, which takes many seconds on a file full of them.
    Object.assign(composer, { onError: this.stopAtFirstError() });
    const documents = composer.compose(this.tokens(), true, this.text.length);
    const document = documents.next().value as Document.Parsed;
    for (const { pos, code, message } of document.errors) throw this.syntaxError(pos[0], code, message);
    for (const { contents, range } of documents) {
      if (contents && !(isScalar(contents) && contents.value === null)) {
        this.fail('A second document starts here. Keep one case in a file, without "---".', range[0]);
      }
    }
    return { ...this.convert(document.contents, [], 0, false), positionAt: (offset) => this.positionAt(offset) };
  }

  /** Feeds the parser by hand, to stop at a limit before the recursive composer starts. */
  private *tokens(): Generator<CST.Token> {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    let count = 0;
    for (const lexeme of new Lexer().lex(this.text)) {
      if (++count > MAX_CASE_TOKENS) {
        this.fail(`The case has more than ${MAX_CASE_TOKENS} words, signs and spaces. ${TABLE_CURE}`, parser.offset);
      }
      // The stack also holds the document and the scalar being read.
      if (parser.stack.length > MAX_CASE_NESTING + 2) this.fail(TOO_DEEP, parser.offset);
      for (const token of parser.next(lexeme)) {
        if (token.type === "error") throw this.syntaxError(token.offset, "UNEXPECTED_TOKEN", token.message);
        yield token;
      }
    }
    yield* parser.end();
  }

  private positionAt(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    return { line, column: col };
  }

  private fail(reason: string, offset: number, path?: KeyPath): never {
    throw new InputError(reason, { file: this.file, ...this.positionAt(offset), path });
  }

  private stopAtFirstError(): (at: ErrorSource, code: string, message: string, isWarning?: boolean) => void {
    let first: InputError | undefined;
    return (at, code, message, isWarning) => {
      if (isWarning && code !== "TAG_RESOLVE_FAILED") return;
      // The composer catches what is thrown inside a collection and reports it again.
      first ??= this.syntaxError(typeof at === "number" ? at : Array.isArray(at) ? at[0] : at.offset, code, message);
      throw first;
    };
  }

  private syntaxError(offset: number, code: string, message: string): InputError {
    const start = offset - this.positionAt(offset).column + 1;
    const [line] = this.text.slice(start, start + 500).split("\n");
    const cause = message.slice(0, 200).replace(/\.$/, "");
    return new InputError(`This is not valid YAML or JSON: ${cause}. ${cureFor(code, line)}`, {
      file: this.file,
      ...this.positionAt(offset),
    });
  }

  private convert(node: ParsedNode | null, path: KeyPath, offset: number, inFlow: boolean): Located {
    if (path.length > MAX_CASE_NESTING) this.fail(`${TOO_DEEP} An alias cannot stand inside its own anchor.`, offset);
    // Long text counts as several values, or a few aliases could make megabytes of formulas.
    this.size += isScalar(node) ? 1 + Math.floor(String(node.value).length / 32) : 1;
    if (this.size > MAX_CASE_VALUES) {
      this.fail(`With its aliases written out, the case has more than ${MAX_CASE_VALUES} values. Use fewer.`, offset);
    }
    if (isAlias(node)) return this.convert(this.targetOf(node, path), path, offset, false);
    if (node?.anchor && !this.anchored.has(node)) {
      this.anchored.add(node);
      this.anchors.set(node.anchor, node);
    }
    const origin: Origin = { offset, children: new Map() };
    if (isMap(node)) return { value: this.convertMap(node.items, path, origin, node.flow === true), origin };
    if (!isSeq(node)) return { value: node && this.convertScalar(node, path, inFlow), origin };
    const value = node.items.map((item, index) => {
      const child = this.convert(item, [...path, index], item.range?.[0] ?? offset, node.flow === true);
      origin.children.set(String(index), child.origin);
      return child.value;
    });
    return { value, origin };
  }

  private targetOf(alias: Alias.Parsed, path: KeyPath): ParsedNode {
    const [offset] = alias.range;
    const target = this.targets.get(alias) ?? this.anchors.get(alias.source);
    if (!target) {
      const reason = `A value that starts with "*" is an alias, but no anchor &${alias.source.slice(0, 40)} precedes it.`;
      this.fail(`${reason} Define it first, or put the value in double quotes.`, offset, path);
    }
    this.targets.set(alias, target);
    if (this.targets.size > MAX_CASE_ALIASES) this.fail(`The case has more than ${MAX_CASE_ALIASES} aliases.`, offset);
    return target;
  }

  private convertScalar({ value, type, range }: Scalar.Parsed, path: KeyPath, inFlow: boolean): unknown {
    if (typeof value !== "string" || type !== "PLAIN") return value;
    if (inFlow && opensMoreThanItCloses(value) && /^\s*,/.test(this.text.slice(range[1], range[1] + 80))) {
      this.fail(`Inside [...] or {...}, a comma ends the value, which splits this one. ${QUOTE_CURE}`, range[0], path);
    }
    const plain = value.replaceAll("−", "-");
    return NUMBER.test(plain) ? Number(plain) : value;
  }

  private convertMap(
    pairs: readonly Pair<ParsedNode, ParsedNode | null>[],
    path: KeyPath,
    origin: Origin,
    inFlow: boolean,
  ): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    const ownKeys = new Map<string, number>();
    for (const { key, value } of pairs) {
      const offset = key?.range[0] ?? origin.offset;
      if (!isScalar(key)) this.fail("A key must be a name, not a list, a map or an alias.", offset, path);
      const name = key.source;
      this.checkKey(name, ownKeys.get(name), offset, path);
      ownKeys.set(name, offset);
      if (inFlow && value === null) this.failOnLoneKey(name, offset, path);
      // Taken as null, a forgotten value would bring in the default unnoticed.
      if (value === null || (isScalar(value) && value.value === null && !value.source)) {
        this.fail("This key has no value. Give one, write {} for an empty map, or remove the key.", offset, [
          ...path,
          name,
        ]);
      }
      const child = this.convert(value, [...path, name], offset, inFlow);
      if (name === "<<") this.merge(child, entries, origin);
      else {
        entries.set(name, child.value);
        origin.children.set(name, child.origin);
      }
    }
    // Object.fromEntries gives V8 a shape for each key, all of which it rebuilds for each number that the schema reads.
    const map: Record<string, unknown> = {};
    for (const [name, value] of entries) map[name] = value;
    return noteOrder(map, [...entries.keys()]);
  }

  private checkKey(name: string, earlier: number | undefined, offset: number, path: KeyPath): void {
    if (name === "__proto__") this.fail("This name is reserved. Choose another.", offset, [...path, name]);
    if (earlier === undefined) return;
    const { line } = this.positionAt(earlier);
    this.fail(`This key is given twice, first on line ${line}. Remove one.`, offset, [...path, name]);
  }

  private failOnLoneKey(name: string, offset: number, path: KeyPath): never {
    let cure = `Write "key: value". If it is the rest of an expression: ${QUOTE_CURE}`;
    if (/^\d/.test(name)) cure = "Write decimals with a point, and no commas between thousands.";
    else if (/[:=]/.test(name)) cure = 'Write "key: value", with a space after the colon.';
    return this.fail(`Inside {...}, ${JSON.stringify(name.slice(0, 40))} has no value. ${cure}`, offset, path);
  }

  /** `<<: *other` adds the keys that the map does not give itself. */
  private merge({ value, origin }: Located, entries: Map<string, unknown>, target: Origin): void {
    const sources = Array.isArray(value) ? value : [value];
    sources.forEach((source, index) => {
      if (!isRecord(source)) this.fail('"<<" takes the alias of a map, or a list of them.', origin.offset);
      const { children } = (Array.isArray(value) && origin.children.get(String(index))) || origin;
      for (const [name, child] of children) {
        if (entries.has(name)) continue;
        entries.set(name, source[name]);
        target.children.set(name, child);
      }
    });
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads one YAML or JSON document within the limits, and keeps the place of each value. */
export function readYaml(text: string, file: string): YamlValue {
  // JSON may be indented with tabs, and a raw tab cannot be part of a JSON string.
  return new YamlReader(/^\s*\{/.test(text) ? text.replaceAll("\t", " ") : text, file).read();
}
