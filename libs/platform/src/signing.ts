import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';

/** The headers of the Standard Webhooks scheme. The secret is `whsec_` and base64. */
export function signatureHeaders(secret: string, id: string, body: string): Record<string, string> {
  const now = new Date();
  return {
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': new Webhook(secret).sign(id, now, body),
  };
}

export function newSigningSecret(): string {
  return `whsec_${randomBytes(32).toString('base64')}`;
}
