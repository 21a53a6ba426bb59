import type { Contents, ElementType, SectionReaders } from "./contents";

export function version2Sections(contents: Contents): SectionReaders {
  return new Map([
    ["Nodes", () => readNodes(contents, false)],
    ["ParametricNodes", () => readNodes(contents, true)],
    ["Elements", () => readElements(contents)],
    ["Periodic", () => readPeriodic(contents)],
  ]);
}

/** This section is text, also in a binary file. */
function readPeriodic(contents: Contents): void {
  const { scanner } = contents;
  const count = (what: string): number => scanner.checkCount(scanner.textInteger(`the number of ${what}`), 2, what);
  for (let links = count("periodic links"); links > 0; links--) {
    for (const what of ["the dimension of an entity", "an entity number", "an entity number"])
      scanner.textInteger(what);
    const start = scanner.offset;
    if (scanner.word() === "Affine") scanner.restOfLine();
    else scanner.offset = start;
    for (let left = count("periodic nodes"); left > 0; left--) {
      contents.linkNodes(scanner.textInteger("a node number"), scanner.textInteger("a node number"));
    }
  }
}

function readNodes(contents: Contents, parametric: boolean): void {
  const { scanner } = contents;
  const count = scanner.textInteger("the number of nodes");
  contents.reserveNodes(count);
  scanner.startData();
  for (let node = 0; node < count; node++) {
    const start = scanner.startRecord();
    contents.numberNode(node, scanner.int("a node number"));
    contents.readPoint(node);
    if (parametric) {
      const dimension = scanner.int("the dimension of an entity");
      scanner.int("an entity number");
      for (let i = 0; dimension < 3 && i < dimension; i++) scanner.double("a parametric coordinate");
    }
    scanner.endRecord("node", start);
  }
}

function readElements(contents: Contents): void {
  const { scanner } = contents;
  const count = scanner.checkCount(scanner.textInteger("the number of elements"), 4, "elements");
  scanner.startData();
  const groupSets = new Map<number, number>();
  const readTagsAndNodes = (type: ElementType, tags: number, start: number): void => {
    const physical = tags > 0 ? scanner.int("a physical tag") : 0;
    for (let i = 1; i < tags; i++) scanner.int("a tag");
    let groupSet = groupSets.get(physical);
    if (groupSet === undefined) {
      groupSet = contents.groupSet([physical]);
      groupSets.set(physical, groupSet);
    }
    contents.readElement(type, groupSet, start, "int");
  };
  const readType = (): ElementType => contents.elementType(scanner.int("an element type"));
  const readTagCount = (): number => scanner.checkCount(scanner.int("the number of tags"), 1, "tags");

  for (let done = 0; done < count; ) {
    if (!scanner.binary) {
      const start = scanner.startRecord();
      scanner.int("an element number");
      readTagsAndNodes(readType(), readTagCount(), start);
      done++;
      continue;
    }
    // In binary, a run of elements shares its type and its number of tags.
    const type = readType();
    const run = scanner.int("the number of elements");
    if (run < 0 || run > count - done)
      throw scanner.error(`A run of ${run} elements does not fit the total, ${count}.`);
    const tags = readTagCount();
    for (let i = 0; i < run; i++, done++) {
      const start = scanner.startRecord();
      scanner.int("an element number");
      readTagsAndNodes(type, tags, start);
    }
  }
}
