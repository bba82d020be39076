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
