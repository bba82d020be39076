import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseAllDocuments,
  stringify,
  visit,
} from 'yaml';
import { fleetFile } from '#api/fleet/fleet-file';
import type { Fleet } from '#fleet/fleet';
import { FileFaults, messageOf, StartupError } from '#platform/errors';
import { causeOf, fieldName } from '#platform/validation';
import { parseWritten, withVariables } from '#platform/yaml-values';
import { printable } from './terminal';
import { readUserFile } from './user-file';

const MAX_BYTES = 15 * 1024 * 1024;
const FAULTS_SHOWN = 20;

/** A fleet file that remembers where each of its values was written. */
export class FleetSource {
  /** As the API takes it. */
  readonly body: unknown;
  readonly fleet: Fleet;
  private readonly lines = new LineCounter();
  private readonly document: Document;

  constructor(
    private readonly path: string,
    text: string,
    env: Record<string, string | undefined>,
  ) {
    const options = { lineCounter: this.lines, merge: true, prettyErrors: false };
    const [document, second] = parseAllDocuments(text.replace(/^\uFEFF+/, ''), options).filter(
      ({ contents, errors }) => errors.length > 0 || !isScalar(contents) || contents.value !== null,
    );
    if (!document) throw this.faults([[0, 'is empty. It needs groups, notifications or alarms']]);
    const [error] = [...document.errors, ...document.warnings];
    if (error) {
      const line = text.split('\n')[this.lines.linePos(error.pos[0]).line - 1];
      const hint = line?.includes('\u00a0')
        ? '. The line has a no-break space; retype its spaces'
        : '';
      throw this.faults([[error.pos[0], error.message + hint]]);
    }
    if (second)
      throw this.faults([[second.range[0], 'a second document begins, and there may be only one']]);
    this.document = document;
    this.fillIn(env);
    this.body = this.toBody();

    const result = parseWritten(fleetFile, this.body);
    if (result.error) {
      throw this.faults(
        result.error.issues.map((issue) => [
          this.offsetOf([...issue.path, ...(issue.code === 'unrecognized_keys' ? issue.keys : [])]),
          `${fieldName(issue.path) || 'the file'}: ${causeOf(issue)}`,
        ]),
      );
    }
    this.fleet = result.data;
  }

  static async read(path: string): Promise<FleetSource> {
    return new FleetSource(path, await readUserFile(path, MAX_BYTES), process.env);
  }

  /** Adds the line to a message that starts with a field's path. */
  locate(message: string): StartupError {
    const [path] = /^(groups|notifications|alarms|queries)\[\d+\][\w.[\]]*/.exec(message) ?? [];
    return path
      ? this.faults([[this.offsetOf(path.match(/\w+/g) ?? []), message]])
      : new StartupError(message);
  }

  private fillIn(env: Record<string, string | undefined>): void {
    visit(this.document, {
      Scalar: (_, node) => {
        if (typeof node.value !== 'string') return;
        try {
          node.value = withVariables(node.value, env);
        } catch (error) {
          throw this.faults([[node.range?.[0] ?? 0, messageOf(error)]]);
        }
      },
    });
  }

  /** Keys that start with `x-` are places for anchors. */
  private toBody(): unknown {
    try {
      const body: unknown = JSON.parse(
        JSON.stringify(this.document.toJS({ maxAliasCount: 10_000 })),
      );
      return isMap(this.document.contents)
        ? Object.fromEntries(Object.entries(body ?? {}).filter(([key]) => !key.startsWith('x-')))
        : body;
    } catch (error) {
      let offset = 0;
      visit(this.document, {
        Alias: (_, node) =>
          void (offset ||= messageOf(error).endsWith(`: ${node.source}`)
            ? (node.range?.[0] ?? 0)
            : 0),
      });
      throw this.faults([[offset, messageOf(error).split('\n')[0] ?? '']]);
    }
  }

  /** Of the deepest part of the path that is written in the file. */
  private offsetOf(path: readonly PropertyKey[]): number {
    let [node, offset]: [unknown, number] = [this.document.contents, 0];
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(this.document);
      const pair = isMap(node)
        ? node.items.find((each) => isScalar(each.key) && String(each.key.value) === String(key))
        : undefined;
      const item = isSeq(node) ? node.items[Number(key)] : undefined;
      const start = pair?.key ?? item;
      if (!isNode(start)) break;
      [node, offset] = [pair?.value ?? item, start.range?.[0] ?? offset];
    }
    return offset;
  }

  private faults(faults: [offset: number, message: string][]): FileFaults {
    const lines = faults
      .sort(([a], [b]) => a - b)
      .slice(0, FAULTS_SHOWN)
      .map(
        ([offset, message]) =>
          `${this.path}:${Math.max(1, this.lines.linePos(offset).line)}: ${printable(message)}`,
      );
    return new FileFaults(lines.join('\n'));
  }
}

export function toYaml(file: object): string {
  return stringify(
    file,
    (_, value: unknown) =>
      typeof value === 'string' ? value.replace(/\$\{env\.\w+\}/g, '$$$&') : value,
    { lineWidth: 0, aliasDuplicateObjects: false },
  ).trimEnd();
}
