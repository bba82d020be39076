import type { Response } from '#api/autoscale/views';
import type { ApiClient } from '../api-client';

export const MIN_SERVERS = 1;
export const MAX_SERVERS = 6;
/** Seconds, where real use has minutes, so that the whole story fits in one sitting. */
const [COOLDOWN, PERIOD, REPEAT] = [5, 2, 3];

export const RULES = [
  { alarm: 'web is busy', test: '> 70', policy: 'add a server', change: 1 },
  { alarm: 'web is idle', test: '< 35 times 2', policy: 'remove a server', change: -1 },
];

export function expressionOf({ test }: (typeof RULES)[number], dimensions = ''): string {
  return `avg(app.utilization_perc${dimensions}, ${PERIOD}) ${test}`;
}

/** Creates the group, and wires an alarm to each policy, as any user would. Returns its path. */
export async function createFleet(api: ApiClient): Promise<string> {
  const { group } = await api.post<Response<'manifest'>>(api.groupsPath, {
    groupConfiguration: {
      name: 'web',
      cooldown: COOLDOWN,
      minEntities: MIN_SERVERS,
      maxEntities: MAX_SERVERS,
    },
    launchConfiguration: {
      type: 'launch_server',
      args: {
        server: { name: 'web', imageRef: 'sample', flavorRef: 'small' },
        loadBalancers: [{ loadBalancerId: 'web', port: 80 }],
      },
    },
  });
  const path = `${api.groupsPath}/${group.id}`;
  for (const rule of RULES) {
    const { policies } = await api.post<Response<'newPolicies'>>(`${path}/policies`, [
      { name: rule.policy, type: 'webhook', change: rule.change, cooldown: 0 },
    ]);
    const { webhooks } = await api.post<Response<'newWebhooks'>>(
      `${path}/policies/${policies[0]?.id}/webhooks`,
      [{ name: rule.alarm }],
    );
    const method = await api.post<{ id: string }>('/v2.0/notification-methods', {
      name: rule.policy,
      type: 'WEBHOOK',
      address: webhooks[0]?.links.find(({ rel }) => rel === 'capability')?.href,
      period: REPEAT,
    });
    await api.post('/v2.0/alarm-definitions', {
      name: rule.alarm,
      expression: expressionOf(rule, `{scale_group=${group.id}}`),
      alarm_actions: [method.id],
    });
  }
  return path;
}
