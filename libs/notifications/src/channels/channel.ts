import type { Delivery, NotificationMethod } from '../entities';

/** Sends one delivery, once. Any error earns a retry, unless it is {@link Undeliverable}. */
export interface Channel {
  send(method: NotificationMethod, delivery: Delivery): Promise<void>;
}

/** Trying again cannot help. */
export class Undeliverable extends Error {}
