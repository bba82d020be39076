import { stripVTControlCharacters } from 'node:util';
import type { Response } from '#api/autoscale/views';
import { StartupError } from '#platform/errors';
import { ApiError } from '../api-client';
import { type GroupAccess, openGroup, pick } from '../client/names';
import { poll } from '../client/polling';
import { type ClientOptions, printable, printLines, say } from '../client/terminal';

/** Following a large group must leave most of the tenant's 1,000 calls a minute to others. */
const REST_FOR_A_LOG_MS = 250;
const SHORTEST_REST_MS = 1000;
/** Output with no line break in it is printed once it is this long. */
const LONGEST_LINE = 65_536;

type Log = Response<'logList'>['logs'][number];
type Options = ClientOptions & { follow?: boolean; tail: number };

/** Reads one server's log in whole lines. */
class LogCursor {
  isComplete = false;
  private partLine = '';

  constructor(
    private readonly group: GroupAccess,
    readonly log: Log,
    /** Without one, it starts at the last page. */
    private offset?: number,
  ) {}

  /** With `isLastRead`, a line that has not ended yet is given too. */
  async next(isLastRead: boolean): Promise<string[]> {
    const page = await this.read();
    const lines = `${this.partLine}${page.text}`.split(/\r?\n/);
    // A page that does not follow on from the last may start in the middle of a line.
    if (this.offset === undefined && page.offset > 0 && lines.length > 1) lines.shift();
    if (this.offset !== undefined && page.offset > this.offset)
      lines.unshift(`[${page.offset - this.offset} bytes are no longer kept]`);
    [this.offset, this.isComplete] = [page.nextOffset, page.complete];
    this.partLine = lines.pop() ?? '';
    const isDue = isLastRead || page.complete || this.partLine.length > LONGEST_LINE;
    if (isDue && this.partLine) {
      lines.push(this.partLine);
      this.partLine = '';
    }
    return lines;
  }

  private async read(): Promise<Response<'logPage'>> {
    const { api, path } = this.group;
    const query = this.offset === undefined ? '' : `?offset=${this.offset}`;
    try {
      return await api.get(`${path}/logs/${encodeURIComponent(this.log.serverId)}${query}`);
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 404)) throw error;
      // It has been trimmed away since it was listed.
      return { text: '', offset: 0, nextOffset: 0, complete: true };
    }
  }
}

export async function logs(
  nameOrId: string,
  serverName: string | undefined,
  options: Options,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const list = async (): Promise<Log[]> =>
    (await group.api.get<Response<'logList'>>(`${group.path}/logs`)).logs;
  const all = await list();
  if (all.length === 0) {
    const news = `No logs are kept for "${group.name}". Only the local provider keeps them; for containers, use "docker logs".`;
    if (!options.follow) throw new StartupError(news);
    say(news);
  }
  const printFrom = async (cursor: LogCursor, most = Infinity): Promise<boolean> => {
    const lines = await cursor.next(!options.follow);
    const shown = lines.slice(Math.max(0, lines.length - most));
    return printLines(shown.map((line) => describeLine(cursor.log, line, !serverName, options)));
  };

  let cursors = chooseLogs(all, serverName).map((log) => new LogCursor(group, log));
  for (const cursor of cursors) await printFrom(cursor, options.tail);
  if (!options.follow) return;

  const known = new Set(all.map(({ serverId }) => serverId));
  const look = async (): Promise<boolean> => {
    for (const log of serverName ? [] : (await list()).toReversed()) {
      if (!known.has(log.serverId)) cursors.push(new LogCursor(group, log, 0));
      known.add(log.serverId);
    }
    cursors = cursors.filter(({ isComplete }) => !isComplete);
    for (const cursor of cursors) if (!(await printFrom(cursor))) return true;
    return !!serverName && cursors.length === 0;
  };
  await poll(look, {
    restMs: () => Math.max(SHORTEST_REST_MS, REST_FOR_A_LOG_MS * cursors.length),
  });
}

/** The named server's, or the running servers', or in a crash loop the last one's. Oldest first. */
function chooseLogs(all: Log[], serverName?: string): Log[] {
  if (serverName !== undefined) {
    const named = all.map((log) => ({ ...log, id: log.serverId }));
    return [pick(named, serverName, 'server with a log', 'servers GROUP')];
  }
  const running = all.filter(({ ended }) => !ended);
  return (running.length > 0 ? running : all.slice(0, 1)).reverse();
}

function describeLine(
  { name }: Log,
  line: string,
  isOneOfSeveral: boolean,
  { json }: Options,
): string {
  if (json) return JSON.stringify({ server: name, line });
  const text = stripVTControlCharacters(line).split('\t').map(printable).join('\t');
  return isOneOfSeveral ? `${printable(name)} | ${text}` : text;
}
