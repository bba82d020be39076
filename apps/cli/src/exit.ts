import { StartupError } from '#platform/errors';

/** Any other failure, bad usage included, exits with 1. */
export const EXIT_CODES = { notConfirmed: 2, timedOut: 3 } as const;

/** An ending that a script may want to tell from a failure. */
export class Exit extends StartupError {
  readonly exitCode: number;

  constructor(kind: keyof typeof EXIT_CODES, message: string) {
    super(message);
    this.exitCode = EXIT_CODES[kind];
  }
}
