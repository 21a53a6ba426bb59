import { type Contents, groupKey, type SectionReaders } from "./contents";
import type { Scanner } from "./scanner";

/** The set of physical tags of each geometric entity, by `groupKey`. */
type Entities = Map<string, number>;

export function version4Sections(contents: Contents): SectionReaders {
  const entities: Entities = new Map();
  return new Map([
    ["Entities", () => readEntities(contents, entities, false)],
    ["PartitionedEntities", () => readEntities(contents, entities, true)],
    ["Nodes", () => readNodes(contents)],
    ["Elements", () => readElements(contents, entities)],
    ["Periodic", () => readPeriodic(contents)],
  ]);
}

function readPeriodic(contents: Contents): void {
  const { scanner } = contents;
  scanner.startData();
  for (let links = readCount(scanner, 5, "periodic links"); links > 0; links--) {
    for (const what of ["the dimension of an entity", "an entity number", "an entity number"]) scanner.int(what);
    for (let left = readCount(scanner, 1, "factors"); left > 0; left--) scanner.double("a factor of a transformation");
    for (let left = readCount(scanner, 2, "periodic nodes"); left > 0; left--) {
      contents.linkNodes(scanner.size("a node number"), scanner.size("a node number"));
    }
  }
}

function readCount(scanner: Scanner, numbers: number, what: string): number {
  return scanner.checkCount(scanner.size(`the number of ${what}`), numbers, what);
}

function readTags(scanner: Scanner, what: string, numbers = 1): number[] {
  return Array.from({ length: numbers * readCount(scanner, numbers, what) }, () => scanner.int(`one of the ${what}`));
}

function readEntities(contents: Contents, entities: Entities, partitioned: boolean): void {
  const { scanner } = contents;
  scanner.startData();
  if (partitioned) {
    scanner.size("the number of partitions");
    readTags(scanner, "ghost entities", 2);
  }
  const counts = ["points", "curves", "surfaces", "volumes"].map((what) => readCount(scanner, 5, what));
  counts.forEach((count, dimension) => {
    for (let i = 0; i < count; i++) {
      const tag = scanner.int("an entity number");
      const parentDimension = partitioned ? scanner.int("the dimension of an entity") : dimension;
      if (partitioned) {
        scanner.int("an entity number");
        readTags(scanner, "partitions");
      }
      for (let bound = 0; bound < (dimension === 0 ? 3 : 6); bound++) scanner.double("a bound of an entity");
      const physical = readTags(scanner, "physical tags");
      if (dimension > 0) readTags(scanner, "bounding entities");
      // A cut between partitions carries the tags of the entity that it cuts, which mean nothing in its dimension.
      entities.set(groupKey(dimension, tag), contents.groupSet(parentDimension === dimension ? physical : []));
    }
  });
}

/** The numbers of blocks and of records in them. */
function readTotals(scanner: Scanner, what: string): [number, number] {
  scanner.startData();
  const blocks = readCount(scanner, 4, "blocks");
  const total = readCount(scanner, 2, what);
  scanner.size("the lowest number");
  scanner.size("the highest number");
  return [blocks, total];
}

function miscount(scanner: Scanner, found: number, total: number, what: string): Error {
  return scanner.error(`The blocks hold ${found} ${what}, but their section announces ${total}.`);
}

function readNodes(contents: Contents): void {
  const { scanner } = contents;
  const [blocks, total] = readTotals(scanner, "nodes");
  contents.reserveNodes(total);
  let done = 0;
  for (let block = 0; block < blocks; block++) {
    const dimension = scanner.int("the dimension of an entity");
    scanner.int("an entity number");
    const parameters = scanner.int("0 or 1 for parametric nodes") === 0 ? 0 : dimension;
    const end = done + readCount(scanner, 4, "nodes");
    if (end > total) throw miscount(scanner, end, total, "nodes");
    for (let node = done; node < end; node++) contents.numberNode(node, scanner.size("a node number"));
    for (; done < end; done++) {
      const start = scanner.startRecord();
      contents.readPoint(done);
      for (let i = 0; i < parameters; i++) scanner.double("a parametric coordinate");
      scanner.endRecord("node", start);
    }
  }
  if (done < total) throw miscount(scanner, done, total, "nodes");
}

function readElements(contents: Contents, entities: Entities): void {
  const { scanner } = contents;
  const [blocks, total] = readTotals(scanner, "elements");
  let done = 0;
  for (let block = 0; block < blocks; block++) {
    const entity = groupKey(scanner.int("the dimension of an entity"), scanner.int("an entity number"));
    const groupSet = entities.get(entity) ?? contents.groupSet([]);
    const type = contents.elementType(scanner.int("an element type"));
    const end = done + readCount(scanner, 1 + type.nodes, "elements");
    for (; done < end; done++) {
      const start = scanner.startRecord();
      scanner.size("an element number");
      contents.readElement(type, groupSet, start, "size");
    }
  }
  if (done !== total) throw miscount(scanner, done, total, "elements");
}
