import type { FleetChanges } from '#api/fleet/changes';
import { type ApiClient, ApiError } from '../api-client';
import { connect } from '../client/connect';
import { FleetSource, toYaml } from '../client/fleet-source';
import { type ClientOptions, counted, printable, show } from '../client/terminal';

const SIGNS = { create: '+', update: '~', replace: '±', delete: '-' };
const UNLISTED_SHOWN = 10;

export async function apply(
  options: ClientOptions & { file: string; dryRun?: boolean; prune?: boolean },
): Promise<void> {
  const source = await FleetSource.read(options.file);
  const result = await applyFleet(await connect(options.config), source, options);
  await show(options, result, () => describeChanges(result));
}

export function applyFleet(
  api: ApiClient,
  source: FleetSource,
  { dryRun = false, prune = false } = {},
): Promise<FleetChanges> {
  return api
    .post<FleetChanges>(`${api.tenantPath}/fleet?dryRun=${dryRun}&prune=${prune}`, source.body)
    .catch((error: unknown) => {
      throw error instanceof ApiError ? source.locate(error.message) : error;
    });
}

export async function exportFleet(options: ClientOptions): Promise<void> {
  const api = await connect(options.config);
  const file = await api.get<object>(`${api.tenantPath}/fleet`);
  await show(options, file, () => toYaml(file));
}

export function describeSubject({ kind, name, group }: FleetChanges['unlisted'][number]): string {
  return `${kind} "${name}"${group === undefined ? '' : ` of group "${group}"`}`;
}

function describeChanges({ dryRun, changes, unlisted, warnings = [] }: FleetChanges): string {
  const lines = changes.flatMap((change) => [
    `${SIGNS[change.action]} ${describeSubject(change)}${change.action === 'replace' ? ' is deleted and made anew' : ''}`,
    ...change.fields.map(({ field, from, to }) => {
      const values = change.action === 'create' ? [to] : [from, to];
      return `    ${field}: ${values.map((value) => JSON.stringify(value) ?? 'not set').join(' → ')}`;
    }),
  ]);
  if (
    changes.some(
      ({ action, fields }) =>
        action === 'update' && fields.some(({ field }) => field.startsWith('launchConfiguration')),
    )
  ) {
    lines.push('', 'Running servers keep their old launch configuration until a refresh.');
  }
  if (unlisted.length > 0) {
    const more =
      unlisted.length > UNLISTED_SHOWN ? ` and ${unlisted.length - UNLISTED_SHOWN} more` : '';
    lines.push(
      '',
      `Not in the file, and left alone: ${unlisted.slice(0, UNLISTED_SHOWN).map(describeSubject).join(', ')}${more}. --prune deletes all but groups.`,
    );
  }
  for (const { group, message } of warnings)
    lines.push('', `Warning for group "${group}": ${message}`);
  const count = counted(changes.length, 'change');
  lines.push(
    '',
    changes.length === 0
      ? 'No changes.'
      : dryRun
        ? `Dry run: ${count}, none made.`
        : `Made ${count}.`,
  );
  return lines.map(printable).join('\n').trimStart();
}
