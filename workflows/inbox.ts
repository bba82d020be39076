import { defineSignal, proxySinks, setHandler, type Sinks } from '@temporalio/workflow';
import { INBOX_SIGNAL, type Envelope } from '#platform/messages';

export interface OutboxSinks extends Sinks {
  outbox: { received(keys: number[]): void };
}

const { outbox } = proxySinks<OutboxSinks>();

/** Hands each message to the workflow, and tells the relay through a sink, which adds no history. */
export function onMessage<Message>(handle: (message: Message) => void): void {
  setHandler(defineSignal<[Envelope<Message>]>(INBOX_SIGNAL), ({ keys, messages }) => {
    messages.forEach(handle);
    outbox.received(keys);
  });
}
