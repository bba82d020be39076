import type { Endpoint } from '../load-balancer';

/** `address:port`, which also identifies a node within its load balancer. */
export function hostAndPort({ address, port }: Endpoint): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}
