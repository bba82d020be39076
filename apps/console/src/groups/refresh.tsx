import { Progress, Text } from '@mantine/core';
import { Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Standing } from '../api/types';
import { useMay } from '../session/session';
import { ActionButton, ConfirmButton } from '../ui/actions';
import { Panel } from '../ui/page';
import { Status } from '../ui/status';

/** A finished refresh stays on show for this long. */
const REMEMBERED_MS = 3_600_000;

const isOld = (endedAt: string): boolean => Date.now() - Date.parse(endedAt) > REMEMBERED_MS;

export function RefreshProgress({
  refresh: { status, message, total, replaced, soak, endedAt },
  path,
}: {
  refresh: NonNullable<Standing['refresh']>;
  path: string;
}): ReactNode {
  const mayWrite = useMay('write');
  if (endedAt && isOld(endedAt)) return null;
  const canGoBack =
    status === 'running' || (total > 0 && ['succeeded', 'cancelled'].includes(status));
  const actions = mayWrite && (
    <>
      {!endedAt && (
        <ActionButton
          label="Stop"
          look="small"
          done="The refresh is cancelled."
          run={(call) => call('DELETE', `${path}/refresh`)}
        />
      )}
      {canGoBack && (
        <ConfirmButton
          label="Roll back"
          look="small"
          icon={Undo2}
          question="Roll the refresh back?"
          verb="Roll back"
          consequence="The new servers are replaced by ones with the earlier launch configuration."
          run={(call) =>
            endedAt
              ? call('POST', `${path}/refresh`, { previous: true, soak })
              : call('DELETE', `${path}/refresh?rollback=true`)
          }
        />
      )}
    </>
  );
  return (
    <Panel
      title="Rolling refresh"
      actions={
        <>
          <Status of={status} />
          {actions}
        </>
      }
    >
      <Progress
        value={total > 0 ? (100 * replaced) / total : 100}
        aria-label="Servers replaced"
        animated={!endedAt}
        mb="xs"
      />
      <Text size="sm" className="wraps">
        {replaced} of {total} replaced. {message}
      </Text>
    </Panel>
  );
}
