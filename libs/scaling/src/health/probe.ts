import { get } from 'node:http';
import { isIP } from 'node:net';
import { acceptsConnections } from '#platform/host/ports';
import { addressRefusal } from '#platform/rules/outbound-address';
import type { HealthCheck, ServerRecord } from '../rules/server';

export type ProbeTarget = Pick<ServerRecord, 'port' | 'placement'> & { address: string };

/** Whether the port accepts a connection or, for HTTP, answers 2xx or 3xx, in time. */
export function probe(
  { address, port: ownPort, placement }: ProbeTarget,
  check: HealthCheck,
): Promise<boolean> {
  if (isIP(address) && addressRefusal(address, true)) return Promise.resolve(false);
  // A server with a port of its own shares its address, so no other port there is the tenant's.
  const port = ownPort ?? check.port ?? placement.attachments[0]?.port ?? 80;
  const timeoutMs = check.timeout * 1000;
  if (check.type === 'tcp') return acceptsConnections(port, address, timeoutMs);

  return new Promise((resolve) => {
    const options = {
      host: address,
      port,
      path: check.path,
      agent: false,
      signal: AbortSignal.timeout(timeoutMs),
    };
    get({ ...options, headers: { 'user-agent': 'Headroom' } }, (response) => {
      const { statusCode = 0 } = response;
      response.on('error', () => undefined).resume();
      resolve(statusCode >= 200 && statusCode < 400);
    }).on('error', () => resolve(false));
  });
}
