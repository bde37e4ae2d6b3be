import { join } from "node:path";
import { LayoutError, LegateError, UsageError } from "../../base/errors.js";
import { writeXsd } from "../../languages/binding/write.js";
import { writeCopybook } from "../../languages/cobol/write.js";
import { UniqueNames } from "../../model/names.js";
import { CodecCache } from "../../project/layout-settings.js";
import { isForCalling, readOutbound } from "../../project/outbound.js";
import type { CodePage } from "../../text/code-pages.js";
import { ConfigFile } from "../../text/config-file.js";
import { STATUS_MEMBER } from "../../web/client/status-layout.js";
import { FieldNames, withSuffix } from "../../web/mapping/field-names.js";
import { MAPPING_FORMAT } from "../../web/mapping/mapping.js";
import type { ContractMapping, Node, OperationMapping } from "../../web/mapping/mapping.js";
import { planRecord, type RecordPlan } from "../../web/mapping/plan.js";
import type { TextRoom } from "../../web/mapping/plan-scalar.js";
import type { Contract, ContractOperation, Note } from "../../web/readers/contract.js";
import { applyChanges, MARK, staleAmong } from "../generate.js";
import { describeImplementation, describeOutbound, type ImportedOperation } from "./descriptors.js";
import { findHostPage } from "./host-page.js";
import { clientPrograms, type Copied } from "./programs.js";
import { type Memory, plainName, type ProjectFiles } from "./project-files.js";
import { shrinkToFit, USUAL_LIMIT } from "./shrink-tables.js";
import { type DefaultSizes, SizesFile } from "./sizes.js";

export interface WebOptions {
  readonly name: string;
  /** Names the operations to import. Default: all. */
  readonly only?: readonly string[];
  /** True when the host is to serve the contract, and not to call it. */
  readonly implement?: boolean;
  readonly sizes: Partial<DefaultSizes>;
  readonly profile?: string;
  readonly encoding?: string;
}

export interface WebImport {
  readonly written: readonly string[];
  readonly guesses: readonly string[];
  readonly sizesFile: string;
}

/** A member's name has eight characters, and its last says what it is. */
const STEM_LENGTH = 7;
const SIDES = { request: "Q", response: "R" } as const;
/** The names of the records themselves are kept under this key, beside each record's item names. */
const RECORDS = "records";
const NO_MEMORY: Memory = { stems: {}, names: {}, guesses: {} };

const own = <T>(record: Readonly<Record<string, T>>, key: string): T | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined;

/** Takes a little of each word: `accounts.getAccount` gives `ACGEACC`. */
function freshStem(operation: string, taken: UniqueNames): string {
  const words = (operation.match(/[A-Z]+(?![a-z])|[A-Za-z][a-z]*|\d+/g) ?? []).slice(0, STEM_LENGTH);
  while (words.join("").length > STEM_LENGTH) {
    const index = words.findIndex(({ length }) => length === Math.max(...words.map((word) => word.length)));
    words[index] = words[index].slice(0, -1);
  }
  const wanted = words.join("").toUpperCase().replace(/^DFH/, "XFH");
  return taken.take(wanted, (number) => wanted.slice(0, STEM_LENGTH - `${number}`.length) + number);
}

class WebImporter {
  readonly names: Record<string, Record<string, string>> = {};
  readonly mappings: Record<string, OperationMapping> = {};
  private readonly stems: UniqueNames;
  private readonly recordNames: UniqueNames;

  constructor(
    private readonly files: ProjectFiles,
    private readonly folder: string,
    private readonly last: Memory,
    private readonly sizes: SizesFile,
    private readonly host: { readonly page: CodePage; readonly isCaller: boolean },
    private readonly note: Note,
  ) {
    const stems = Object.values(files.memories).flatMap((memory) => Object.values(memory.stems));
    this.stems = new UniqueNames([STATUS_MEMBER.slice(0, STEM_LENGTH), ...stems]);
    this.names[RECORDS] = { ...own(last.names, RECORDS) };
    this.recordNames = new UniqueNames(Object.values(this.names[RECORDS]));
  }

  /** Returns a unique name. Long ones may be alike once cut, and a program may copy both records. */
  private recordName(operation: string, side: string): string {
    const path = `${operation}.${side}`;
    const earlier = own(this.names[RECORDS], path);
    if (earlier !== undefined) return earlier;
    const withNumber = (number: number): string => withSuffix(operation, `${number}-${side}`);
    const name = this.recordNames.take(withSuffix(operation, side), withNumber);
    this.names[RECORDS][path] = name;
    return name;
  }

  private async record(
    { name: operation, stem, source }: Pick<ImportedOperation, "name" | "stem" | "source">,
    side: keyof typeof SIDES,
  ): Promise<Copied & { nodes: Node[] }> {
    const path = `${operation}.${side}`;
    const [requestName, responseName] = Object.keys(SIDES).map((suffix) =>
      this.recordName(operation, suffix),
    );
    const name = side === "request" ? requestName : responseName;
    const earlier = new Map(Object.entries(own(this.last.names, path) ?? {}));
    const member = stem + SIDES[side];
    const parts = source[side];
    const room: TextRoom = {
      page: this.host.page,
      mayGrow: side === "response" && this.host.isCaller,
      findLastGuess: (item) => own(this.last.guesses, item)?.length ?? (earlier.has(item) ? 0 : undefined),
    };
    const plan = (): RecordPlan & { names: FieldNames } => {
      const names = new FieldNames(earlier, [requestName, responseName]);
      return { ...planRecord({ name, path, parts, room }, names, this.sizes, this.note), names };
    };
    try {
      const { layout, nodes, names, size } = shrinkToFit(plan, this.sizes, this.note);
      await this.files.derive(`${this.folder}/${member}.cpy`, writeCopybook([layout]));
      await this.files.derive(`${this.folder}/${member}.xsd`, writeXsd([layout]));
      this.names[path] = Object.fromEntries(names.given);
      if (side === "request" && size > USUAL_LIMIT)
        this.note(`${name} has ${size} bytes, so raise limits.body in legate.yaml, or lower its sizes`);
      return { member, name, size, nodes };
    } catch (error) {
      if (!(error instanceof LayoutError) && (error as LegateError).code !== "too-large") throw error;
      const remedy = "Lower --count, --length or --depth, or name only the others with --operation";
      throw new LegateError("too-large", `${path}: ${(error as Error).message}. ${remedy}`);
    }
  }

  async operation(name: string, source: ContractOperation): Promise<ImportedOperation> {
    const earlier = own(this.last.stems, name);
    const operation = { name, source, stem: earlier ?? freshStem(name, this.stems), isNew: !earlier };
    const request = await this.record(operation, "request");
    const response = await this.record(operation, "response");
    this.mappings[name] = { call: source.call, request: request.nodes, response: response.nodes };
    return { ...operation, request, response };
  }
}

function wantedOperations({ operations }: Contract, only: WebOptions["only"]): [string, ContractOperation][] {
  const unique = new UniqueNames();
  const all = operations.map((source): [string, ContractOperation] => {
    return [unique.take(plainName(source.name, "operation")), source];
  });
  const isCalled = (wanted: string, [name, source]: (typeof all)[number]): boolean =>
    wanted === name || wanted === source.name;
  const stranger = only?.find((wanted) => !all.some((entry) => isCalled(wanted, entry)));
  if (stranger !== undefined)
    throw new UsageError(`there is no operation ${stranger}, only ${all.map(([name]) => name).join(", ")}`);
  if (all.length === 0) throw new LegateError("bad-source", "the contract has nothing that can be imported");
  return all.filter((entry) => only?.some((wanted) => isCalled(wanted, entry)) ?? true);
}

/** Writes the client programs as `legate generate` does, from the descriptor as the user has it. */
async function writeClients(root: string, descriptor: string, note: Note): Promise<string[]> {
  try {
    const codecs = new CodecCache(root, note);
    const config = await ConfigFile.read(join(root, descriptor), process.env, isForCalling);
    const service = await readOutbound(config, root, codecs, []);
    const changes = await staleAmong(root, clientPrograms([service], codecs.sources, MARK));
    await applyChanges({ root }, changes);
    return changes.map(({ file }) => file);
  } catch (error) {
    if (!(error instanceof LegateError)) throw error;
    note(`the client programs are not written. Run legate generate once this is mended: ${error.message}`);
    return [];
  }
}

/** Writes a contract's copybooks, bindings, mapping and descriptor into a project. */
export async function importContract(
  contract: Contract,
  files: ProjectFiles,
  options: WebOptions,
  note: Note,
): Promise<WebImport> {
  const { name, profile, encoding } = options;
  const folder = `bindings/${name}`;
  const last = own(files.memories, name) ?? NO_MEMORY;
  const sizes = await SizesFile.open(files, `${folder}/sizes.yaml`, options.sizes, last.guesses);
  const host = { page: await findHostPage(files, options), isCaller: !options.implement };
  const importer = new WebImporter(files, folder, last, sizes, host, note);
  const operations: ImportedOperation[] = [];
  // The warnings say why there is nothing to import.
  if (contract.operations.length === 0) contract.reportUnread();
  for (const [operation, source] of wantedOperations(contract, options.only))
    operations.push(await importer.operation(operation, source));
  contract.reportUnread();
  const mapping: ContractMapping = { format: MAPPING_FORMAT, operations: importer.mappings };
  await files.derive(`${folder}/mapping.json`, `${JSON.stringify(mapping, null, 1)}\n`);
  await sizes.save(files, note);
  const others = Object.entries(files.memories).filter(([other]) => other !== name);
  const taken = new Set(others.flatMap(([other, { stems }]) => [other, ...Object.keys(stems)]));
  const service = { name, folder, contract, operations, profile, encoding };
  if (options.implement) await describeImplementation(files, service, note);
  const descriptor = options.implement ? undefined : await describeOutbound(files, service, taken, note);
  files.memories[name] = {
    stems: Object.fromEntries(operations.map((operation) => [operation.name, operation.stem])),
    names: { ...last.names, ...importer.names },
    guesses: Object.fromEntries(sizes.guesses),
  };
  const written = await files.save();
  if (descriptor) written.push(...(await writeClients(files.root, descriptor, note)));
  const guesses = [...sizes.guesses, ...sizes.lowered].map(([path, measures]) => {
    return `${path}: ${Object.entries(measures)
      .map((pair) => pair.join(" "))
      .join(", ")}`;
  });
  return { written, guesses, sizesFile: sizes.file };
}
