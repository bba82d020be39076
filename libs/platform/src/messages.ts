/** Every workflow hears of changes through this one signal, whose argument is an {@link Envelope}. */
export const INBOX_SIGNAL = 'inbox';

export interface Envelope<Message> {
  /** The outbox rows that this signal carries. The workflow acknowledges them. */
  keys: number[];
  messages: Message[];
}

/** A workflow, with what it takes to start it. None of this may hold a secret. */
export interface WorkflowAddress {
  type: string;
  id: string;
  input: object;
  /** Markdown for the Temporal UI. */
  summary: string;
}

/** Users' text, made safe for the Markdown that the Temporal UI renders. */
export function asPlainMarkdown(text: string, maxLength = 60): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  const short =
    characters.slice(0, maxLength).join('') + (characters.length > maxLength ? '…' : '');
  return short.replace(/[\\`*_[\]<>!#|~&]/g, '\\$&');
}

/** Named after the task queue, which is what sets installations in one namespace apart. */
export function housekeepingWorkflow(taskQueue: string): WorkflowAddress {
  return {
    type: 'housekeeping',
    id: `housekeeping/${taskQueue}`,
    input: {},
    summary: 'Housekeeping: drift, missing workflows and retention',
  };
}

export interface HousekeepingActivities {
  sweep(): Promise<{ summary: string; againInMs: number; isPruneDue: boolean }>;
  prune(): Promise<void>;
}
