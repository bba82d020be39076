import type { Response } from '#api/monasca/views';
import type { Dimensions } from '#metrics/rules/metric';
import { StartupError } from '#platform/errors';
import { isUuid } from '#platform/validation';
import { type ApiClient, ApiError } from '../api-client';
import { describeExplanation } from '../client/alarm-report';
import { connect } from '../client/connect';
import { describeDeleting, listDeletingGroups } from '../client/deleting-groups';
import {
  isCalled,
  listDefinitions,
  listGroups,
  listMethods,
  pickGroup,
  suggest,
} from '../client/names';
import { type ClientOptions, say, show } from '../client/terminal';
import { whyGroup } from './why-group';

type Options = ClientOptions & { limit: string; alarm?: boolean; match?: Dimensions };

/** A group wins over an alarm of the same name. */
export async function why(nameOrId: string, options: Options): Promise<void> {
  const api = await connect(options.config);
  const isAlarm = options.alarm ?? !!options.match;
  const [groups, definitions] = await Promise.all([
    isAlarm ? [] : listGroups(api),
    listDefinitions(api),
  ]);
  const definition = definitions.find(isCalled(nameOrId));
  if (groups.some(isCalled(nameOrId))) {
    if (definition) say('An alarm has this name too. --alarm explains that.');
    return whyGroup(pickGroup(api, groups, nameOrId), options);
  }
  const deleting = isAlarm ? [] : (await listDeletingGroups(api)).filter(isCalled(nameOrId));
  if (deleting.length > 0)
    return show(options, { deleting }, () => deleting.map(describeDeleting).join('\n\n'));
  if (definition) return whyAlarm(api, definition.id, undefined, options);
  const alarm = await findAlarmById(api, nameOrId);
  if (alarm) return whyAlarm(api, alarm.alarm_definition.id, alarm.id, options);
  throw new StartupError(
    `No ${isAlarm ? '' : 'group or '}alarm has the name or id "${nameOrId}". ${suggest(nameOrId, [...groups, ...definitions])}"headroom groups" and "headroom definitions" list them.`,
  );
}

async function findAlarmById(api: ApiClient, id: string): Promise<Response<'alarm'> | undefined> {
  if (!isUuid(id)) return undefined;
  return api.get<Response<'alarm'>>(`/v2.0/alarms/${id}`).catch((error: unknown) => {
    if (error instanceof ApiError && error.status === 404) return undefined;
    throw error;
  });
}

async function whyAlarm(
  api: ApiClient,
  definitionId: string,
  alarmId: string | undefined,
  options: Options,
): Promise<void> {
  const dimensions = Object.entries(options.match ?? {})
    .map((pair) => pair.join(':'))
    .join();
  const query = new URLSearchParams({
    ...(alarmId && { alarm_id: alarmId }),
    ...(dimensions && { dimensions }),
  });
  const [explanation, methods] = await Promise.all([
    api.get<Response<'explanation'>>(
      `/v2.0/alarm-definitions/${definitionId}/explanation?${query.toString()}`,
    ),
    listMethods(api),
  ]);
  await show(options, explanation, () => describeExplanation(explanation, methods, !!dimensions));
}
