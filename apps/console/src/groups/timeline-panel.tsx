import {
  Check,
  LogOut,
  type LucideIcon,
  Pause,
  Play,
  Plus,
  Replace,
  Rocket,
  Shield,
  TriangleAlert,
  X,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { AutoscaleResponse } from '../api/types';
import { Panel } from '../ui/page';
import { Aside, Empty, Loaded } from '../ui/states';
import type { Tone } from '../ui/status';
import { Time } from '../ui/time';
import { OlderPager, useUrlState } from '../ui/url-state';
import { DecisionEntry, Entry } from './decision-list';

const SHOWN = 15;

type GroupEvent = AutoscaleResponse<'event'>;

const LOOKS: Partial<Record<GroupEvent['type'], [LucideIcon, Tone]>> = {
  pause: [Pause, 'warning'],
  resume: [Play, 'good'],
  launch: [Plus, 'busy'],
  serving: [Check, 'good'],
  failure: [X, 'bad'],
  retirement: [LogOut, 'quiet'],
  replacement: [Replace, 'busy'],
  protection: [Shield, 'quiet'],
  refresh: [Rocket, 'busy'],
};

export function TimelinePanel({ path }: { path: string }): ReactNode {
  const [marker] = useUrlState('page');
  const list = useGet<AutoscaleResponse<'eventList'>>(
    withQuery(`${path}/events`, { limit: SHOWN, marker }),
  );
  return (
    <Panel title="Timeline">
      <Loaded query={list}>
        {({ events, events_links }) => (
          <>
            {events.length === 0 && <Empty>Nothing has happened to the group lately.</Empty>}
            <ul className="entries">
              {events.map((event) => (
                <EventEntry key={event.id} event={event} />
              ))}
            </ul>
            <OlderPager next={nextOffset(events_links, 'marker')} />
          </>
        )}
      </Loaded>
    </Panel>
  );
}

function EventEntry({
  event: { type, message, time, decision },
}: {
  event: GroupEvent;
}): ReactNode {
  if (decision) return <DecisionEntry decision={decision} />;
  const [icon, tone] = LOOKS[type] ?? [TriangleAlert, 'bad'];
  return (
    <Entry icon={icon} tone={tone}>
      {message}
      <Aside>
        <Time of={time} />
      </Aside>
    </Entry>
  );
}
