import type { Silence } from '../silences/silence.entity';
import type { Notice } from './notice';
import { subjectOf } from './wording';

type Matcher = Pick<Silence, 'tenantId' | 'definitionId' | 'dimensions'>;

export type SilenceSubject = Pick<Notice, 'tenantId' | 'definitionId' | 'dimensions' | 'metrics'>;

/** Dimensions must hold for the whole alarm, so silencing one host mutes no alarm that pools others. */
export function findCovering<Each extends Matcher>(
  silences: readonly Each[],
  notice: SilenceSubject,
): Each | undefined {
  if (silences.length === 0) return undefined;
  const subject = subjectOf(notice);
  return silences.find(
    ({ tenantId, definitionId, dimensions }) =>
      tenantId === notice.tenantId &&
      (definitionId ?? notice.definitionId) === notice.definitionId &&
      Object.entries(dimensions).every(([key, value]) => subject[key] === value),
  );
}
