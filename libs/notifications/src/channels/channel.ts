import type { Delivery, NotificationMethod } from '../entities';

export type Sendable = Pick<Delivery, 'id' | 'kind' | 'notice' | 'attempts' | 'createdAt'>;

/** Sends one delivery, once. Any error earns a retry, unless it is {@link Undeliverable}. */
export interface Channel {
  send(method: NotificationMethod, delivery: Sendable): Promise<void>;
}

/** Trying again cannot help. */
export class Undeliverable extends Error {}

/** For services whose 4xx, short of a rate limit, means that the request itself is wrong. */
export function requireAccepted(service: string, status: number): void {
  if (status >= 200 && status < 300) return;
  const message = `${service} answered ${status}`;
  throw status >= 500 || status === 429 || status === 408
    ? new Error(message)
    : new Undeliverable(`${message}; check the method's address`);
}
