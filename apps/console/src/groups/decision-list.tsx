import { Anchor, Group } from '@mantine/core';
import { ArrowDown, ArrowUp, type LucideIcon, Minus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Decision } from '../api/types';
import { useTenant } from '../session/session';
import { useWorkflowUrl } from '../session/workflow-url';
import { NameLink } from '../ui/data-table';
import { fullTime } from '../ui/format';
import { Aside, Empty } from '../ui/states';
import type { Tone } from '../ui/status';
import { Time } from '../ui/time';

/** Those of several groups. */
export function DecisionList({ decisions }: { decisions: Decision[] }): ReactNode {
  if (decisions.length === 0) return <Empty>No group has been resized lately.</Empty>;
  return (
    <ul className="entries">
      {decisions.map((decision) => (
        <DecisionEntry key={decision.id} decision={decision} namesGroup />
      ))}
    </ul>
  );
}

export function Entry({
  icon: Icon,
  tone,
  children,
}: {
  icon: LucideIcon;
  tone: Tone;
  children: ReactNode;
}): ReactNode {
  return (
    <li>
      <Group wrap="nowrap" align="flex-start" gap="xs">
        <Icon size={16} color={`var(--${tone})`} style={{ flex: 'none', marginTop: 3 }} />
        <div className="wraps">{children}</div>
      </Group>
    </li>
  );
}

export function DecisionEntry({
  decision: { group, message, time, firstTime, count, from, to, workflowId, trigger },
  namesGroup,
}: {
  decision: Decision;
  namesGroup?: boolean;
}): ReactNode {
  const { home } = useTenant();
  const operationUrl = useWorkflowUrl()(workflowId);
  const [icon, tone]: [LucideIcon, Tone] =
    to > from ? [ArrowUp, 'busy'] : to < from ? [ArrowDown, 'good'] : [Minus, 'quiet'];
  return (
    <Entry icon={icon} tone={tone}>
      {namesGroup && (
        <>
          <NameLink to={`${home}/groups/${group.id}`}>{group.name}</NameLink> ·{' '}
        </>
      )}
      {message}
      <Aside>
        <Time of={time} />
        {count > 1 && ` · ${count} times since ${fullTime(firstTime)}`}
        {trigger.alarm && (
          <>
            {' · '}
            <Anchor component={Link} to={`${home}/alarms/${trigger.alarm.id}`} underline="always">
              See the alarm
            </Anchor>
          </>
        )}
        {operationUrl && (
          <>
            {' · '}
            <Anchor href={operationUrl} target="_blank" rel="noreferrer" underline="always">
              See the operation
            </Anchor>
          </>
        )}
      </Aside>
    </Entry>
  );
}
