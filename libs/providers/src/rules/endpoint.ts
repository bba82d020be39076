import type { Endpoint } from '../load-balancer';

/** `address:port`, which also identifies a node within its load balancer. */
export function hostAndPort({ address, port }: Endpoint): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}

export function isSameEndpoint(a: Endpoint, b: Endpoint): boolean {
  return a.address === b.address && a.port === b.port;
}
