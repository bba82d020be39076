import { Cluster } from './cluster';
import { Traffic } from './traffic';

/** What the clients were told. */
export interface Told {
  points: number[];
  methods: string[];
  /** By the id of the webhook or the policy that was made for it. */
  triggers: { groupId: string; kind: 'webhook' | 'api'; id: string; status: number }[];
  /** From the pause's acknowledgement to the first try at resuming. */
  pauses: { groupId: string; from: number; to: number }[];
  signals: { lane: string; value: number }[];
}

export interface Machine {
  id: string;
  groupId: string;
  launchKey: string;
  name: string;
  launchedAt: number;
  retiredAt?: number;
}

export interface Receipt {
  alarmId: string;
  reason: string;
  deliveryId: string;
  isAccepted: boolean;
}

export interface Evidence {
  told: Told;
  machines: Machine[];
  receipts: Receipt[];
  /** The rest is read through the public APIs, oldest first. */
  points: number[];
  methods: string[];
  groups: { id: string; manifest: any; servers: any[]; decisions: any[] }[];
  transitions: any[];
}

export async function gatherEvidence(
  { apis: [api], provider, receiver }: Cluster,
  { told, groups }: Traffic,
): Promise<Evidence> {
  const decisionsFrom = async (path: string): Promise<any[]> => {
    const {
      decisions,
      decisions_links: [next],
    } = await api.get(path);
    return [...decisions, ...(next ? await decisionsFrom(local(next.href)) : [])];
  };
  const elementsFrom = async (path: string): Promise<any[]> => {
    const { elements, links } = await api.get(path);
    const next = links.find(({ rel }) => rel === 'next');
    return [...elements, ...(next ? await elementsFrom(local(next.href)) : [])];
  };
  const pools = await elementsFrom(
    '/v2.0/metrics/measurements?name=steady&start_time=2020-01-01&merge_metrics=true',
  );
  return structuredClone({
    told,
    points: pools.flatMap(({ measurements }) => measurements.map(([, value]) => value)),
    methods: (await elementsFrom('/v2.0/notification-methods')).map(({ id }) => id),
    transitions: await elementsFrom('/v2.0/alarms/state-history'),
    groups: await Promise.all(
      groups.map(async (group) => ({
        id: group.id,
        manifest: (await api.get(group.path)).group,
        servers: await group.servers(),
        decisions: (await decisionsFrom(`${group.path}/decisions`)).reverse(),
      })),
    ),
    machines: provider.machines,
    receipts: receiver.receipts,
  });
}

function local(href: string) {
  const { pathname, search } = new URL(href);
  return pathname + search;
}
