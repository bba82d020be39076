import type { Part } from './expression';
import type { AlarmState, PartVerdict } from './judge';
import { printExpression, printNumber } from './print';

export interface SubAlarm extends PartVerdict {
  part: Part;
}

export const MANUAL_REASON = 'Alarm state updated via API';

/** Monasca's words, which receivers of its webhooks may match on. */
const OPENINGS: Record<AlarmState, string> = {
  ALARM: 'Thresholds were exceeded for the sub-alarms',
  OK: 'The alarm threshold(s) have not been exceeded for the sub-alarms',
  UNDETERMINED: 'No data was present for the sub-alarms',
};

export function reasonFor(state: AlarmState, subAlarms: readonly SubAlarm[]): string {
  const causes = subAlarms
    .filter((subAlarm) => subAlarm.state === state)
    .map(({ part, values }) =>
      state === 'UNDETERMINED'
        ? printExpression(part)
        : `${printExpression(part)} with the values: [${values.map(printNumber).join(', ')}]`,
    );
  return `${OPENINGS[state]}: ${causes.join(', ')}`;
}
