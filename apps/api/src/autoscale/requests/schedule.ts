import { z } from 'zod';
import { type Schedule } from '#scaling/rules/schedule';
import { findCronFault } from '#scaling/rules/cron';
import { findTimezoneFault, isKnownTimezone } from '#scaling/rules/timezone';
import { text, within } from '../../http/fields';

const LONGEST_WINDOW_SECONDS = 366 * 86_400;

/** People write a space for the T, and the specification leaves the colon out of an offset. */
function inIsoForm(time: unknown): unknown {
  if (typeof time !== 'string') return time;
  return time
    .replace(/^(\d{4}-\d\d-\d\d) /, '$1T')
    .replace(/(:[\d.]+) ?([+-]\d\d):?(\d\d)$/, '$1$2:$3');
}

export const scheduleFields = z
  .strictObject({
    at: z
      .preprocess(
        inIsoForm,
        z.union(
          [
            z.iso.datetime({ offset: true, local: true }),
            z.iso.datetime({ offset: true, precision: -1 }),
          ],
          {
            error: 'must be an ISO 8601 time such as 2030-01-31T12:00:00Z',
          },
        ),
      )
      .optional(),
    cron: text(1, 256)
      .superRefine((cron, context) => {
        const fault = findCronFault(cron);
        if (fault) context.addIssue(fault);
      })
      .optional(),
    // A stored policy may keep an abbreviation, so it is the service that refuses a new one.
    timezone: text(1, 64)
      .refine(isKnownTimezone, { error: ({ input }) => findTimezoneFault(String(input)) })
      .optional(),
    duration: within(z.int(), 1, LONGEST_WINDOW_SECONDS).optional(),
  })
  .refine(({ at, timezone }) => !at || timezone || /(Z|[+-]\d\d:\d\d)$/.test(at), {
    path: ['at'],
    error: 'must end in Z or an offset, unless there is a timezone',
  });

export function toSchedule({
  at,
  cron,
  ...rest
}: z.infer<typeof scheduleFields>): Schedule | undefined {
  if (at) return cron ? undefined : { at, ...rest };
  return cron ? { cron, ...rest } : undefined;
}
