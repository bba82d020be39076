import type { Link } from '../http/fields';

export interface Service {
  name: string;
  type: string;
  url: string;
}

/** Clients find an API by its type. */
export function servicesOf(base: string, tenantId: string): Service[] {
  return [
    {
      name: 'RackspaceAutoscale',
      type: 'rax:autoscale',
      url: `${base}/v1.0/${encodeURIComponent(tenantId)}`,
    },
    { name: 'monasca', type: 'monitoring', url: `${base}/v2.0` },
  ];
}

/** What OpenStack's clients look for before they log in. */
export function identityVersion(base: string): {
  id: string;
  status: string;
  updated: string;
  links: Link[];
} {
  return {
    id: 'v3.0',
    status: 'stable',
    updated: '2013-03-06T00:00:00Z',
    links: [{ rel: 'self', href: `${base}/v3/` }],
  };
}
