import { createHmac, randomBytes } from 'node:crypto';

const PREFIX = 'whsec_';

/**
 * The headers of the Standard Webhooks scheme. The secret is `whsec_` and base64. The scheme's own
 * library hashes in JavaScript, which slows a flood, so only the tests use it, to verify.
 */
export function signatureHeaders(secret: string, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(secret.trim().replace(PREFIX, ''), 'base64');
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
}

export function newSigningSecret(): string {
  return `${PREFIX}${randomBytes(32).toString('base64')}`;
}
