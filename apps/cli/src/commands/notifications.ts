import type { Response } from '#api/monasca/views';
import { StartupError } from '#platform/errors';
import { capabilityIn } from '#scaling/rules/capability-url';
import { connect } from '../client/connect';
import { findMethod, listMethods } from '../client/names';
import { type ClientOptions, report, show, table } from '../client/terminal';

type Method = Response<'method'>;

export async function notifications(options: ClientOptions): Promise<void> {
  const methods = await listMethods(await connect(options.config));
  const rows = methods.map((each) => [each.name, each.type, describeAddress(each), each.id]);
  await show(
    options,
    methods,
    () =>
      table(['NAME', 'TYPE', 'TO', 'ID'], rows) ||
      'There are no notifications. "headroom apply" makes them.',
  );
}

export async function testNotification(nameOrId: string, options: ClientOptions): Promise<void> {
  const api = await connect(options.config);
  const { id, name, address } = await findMethod(api, nameOrId);
  const delivery = await api.post<Response<'delivery'>>(
    `/v2.0/notification-methods/${id}/test`,
    undefined,
  );
  if (delivery.status !== 'delivered')
    throw new StartupError(`The test to "${name}" failed: ${delivery.error}`);
  const news = capabilityIn(address)
    ? `"${name}" leads to a policy. The test did not execute it.`
    : `The test was delivered to "${name}".`;
  await report(options, delivery, news);
}

/** A URL's path and a routing key are secrets, which a shared screen must not show. */
function describeAddress({ type, address }: Method): string {
  if (type === 'EMAIL') return address;
  if (capabilityIn(address)) return 'a policy';
  return URL.canParse(address) ? new URL(address).host : '-';
}
