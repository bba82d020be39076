import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import { codeOf, messageOf } from './errors';

export type { Logger };

export const TRACE_LEVELS = ['off', 'requests', 'queries'] as const;
export type TraceLevel = (typeof TRACE_LEVELS)[number];

/** The injection token of {@link Logger}. */
export const LOGGER = Symbol('Logger');

/** JSON lines on standard error, which leaves standard output to the command. */
export function createLogger(level: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: {
        // Errors carry query parameters and request headers; only these three fields are safe.
        err: (error: unknown) => ({
          message: messageOf(error),
          code: codeOf(error),
          stack: error instanceof Error ? error.stack : undefined,
        }),
      },
    },
    destination({ fd: 2, sync: true }),
  );
}
