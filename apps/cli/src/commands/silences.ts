import type { Response } from '#api/monasca/views';
import { type Dimensions, printMetric } from '#metrics/rules/metric';
import { StartupError } from '#platform/errors';
import type { ApiClient } from '../api-client';
import { connect } from '../client/connect';
import { findDefinition, listDefinitions } from '../client/names';
import { type ClientOptions, counted, report, shortTime, show, table } from '../client/terminal';

type Silence = Response<'silence'>;

const SILENCES = '/v2.0/silences';

const listSilences = (api: ApiClient): Promise<Silence[]> => api.list(SILENCES, 'elements');

export async function silence(
  nameOrId: string | undefined,
  options: ClientOptions & { for: number; match?: Dimensions; comment?: string },
): Promise<void> {
  if (nameOrId === undefined && !options.match)
    throw new StartupError('Name an alarm, or give --match, as in --match hostname=web-1.');
  const api = await connect(options.config);
  const definition = nameOrId === undefined ? undefined : await findDefinition(api, nameOrId);
  const made = await api.post<Silence>(SILENCES, {
    alarm_definition_id: definition?.id,
    dimensions: options.match,
    end_time: new Date(Date.now() + options.for * 1000).toISOString(),
    comment: options.comment,
  });
  const subject = describeSubject(definition?.name, made.dimensions);
  await report(
    options,
    made,
    `Silenced ${subject} until ${shortTime(made.end_time)} UTC. Alarms still execute their policies.`,
  );
}

/** By a silence's id, or all those of an alarm. */
export async function unsilence(nameOrId: string, options: ClientOptions): Promise<void> {
  const api = await connect(options.config);
  const all = await listSilences(api);
  let ending = all.filter(({ id }) => id === nameOrId);
  if (ending.length === 0) {
    const { id, name } = await findDefinition(api, nameOrId);
    ending = all.filter(({ alarm_definition_id }) => alarm_definition_id === id);
    if (ending.length === 0)
      throw new StartupError(
        `No silence names "${name}". "headroom silences" lists them, with their ids.`,
      );
  }
  for (const { id } of ending) await api.call('DELETE', `${SILENCES}/${id}`);
  await report(
    options,
    { ended: ending.map(({ id }) => id) },
    `Ended ${counted(ending.length, 'silence')}.`,
  );
}

export async function silences(options: ClientOptions): Promise<void> {
  const api = await connect(options.config);
  const [all, definitions] = await Promise.all([listSilences(api), listDefinitions(api)]);
  const names = new Map(definitions.map(({ id, name }) => [id, name]));
  const rows = all.map((each) => [
    describeSubject(names.get(each.alarm_definition_id ?? ''), each.dimensions),
    each.status,
    shortTime(each.end_time),
    each.created_by,
    each.comment,
    each.id,
  ]);
  await show(
    options,
    all,
    () =>
      table(['ALARM', 'STATUS', 'UNTIL (UTC)', 'BY', 'COMMENT', 'ID'], rows) ||
      'There are no silences.',
  );
}

function describeSubject(name: string | undefined, dimensions: Dimensions): string {
  const subject = name === undefined ? 'every alarm' : `"${name}"`;
  return `${subject} ${printMetric({ name: '', dimensions })}`.trimEnd();
}
