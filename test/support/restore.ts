import { Api, GroupHandle } from './api';
import { Receiver } from './receiver';

/** Stores one of everything. The function that it returns checks that an installation has it all, and acts on it. */
export async function fillForBackup(api: Api, receiver: Receiver) {
  const group = await api.createGroup({
    config: { cooldown: 0 },
    launch: { server: { adminPass: 'sealed' } },
    policies: [{ change: 2 }],
  });
  const capability = new URL(await group.capabilityUrl()).pathname;
  const method = await api.createMethod(receiver.url('/restored'));
  await api.define('last(backed.up) > 5', { alarm_actions: [method.id] });
  await api.measure('backed.up', 1);
  await group.execute();
  await group.settlesAt(2);

  const paths = [
    group.path,
    `${group.path}/servers`,
    `${group.path}/decisions`,
    '/v2.0/alarms/state-history',
    '/v2.0/notification-methods',
    '/v2.0/metrics/measurements?name=backed.up&start_time=2020-01-01',
  ];
  const read = async (from: Api) =>
    JSON.stringify(await Promise.all(paths.map((path) => from.get(path)))).replaceAll(from.url, '');
  const before = await read(api);

  return async (url: string) => {
    const restored = new Api(url, api.tenantId, api.token);
    expect(await read(restored)).toBe(before);
    await restored.post(capability);
    await new GroupHandle(restored, group.manifest).settlesAt(4);
    await restored.measure('backed.up', 9);
    await receiver.gets('/restored');
  };
}
