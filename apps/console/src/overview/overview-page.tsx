import { Anchor, Group, SimpleGrid, Stack } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useAlarmCount } from '../alarms/alarm';
import { AlarmSubject } from '../alarms/alarm-subject';
import { withQuery } from '../api/http';
import { useGet } from '../api/queries';
import type { Alarm, AutoscaleResponse, Elements } from '../api/types';
import { DecisionList } from '../groups/decision-list';
import { NewGroupForm } from '../groups/group-forms';
import { useMay, useTenant } from '../session/session';
import { DialogButton } from '../ui/actions';
import { NameLink } from '../ui/data-table';
import { amount } from '../ui/format';
import { Page, Panel, Stat } from '../ui/page';
import { Aside, Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { FilterInput, usePage, useUrlState } from '../ui/url-state';
import { DeletingGroups } from './deleting-groups';
import { FirstSteps } from './first-steps';
import { GroupTable } from './group-table';

export function OverviewPage(): ReactNode {
  const { api, home, tenantId } = useTenant();
  const [search] = useUrlState('search');
  const overview = useGet<AutoscaleResponse<'overview'>>(
    withQuery(`${api}/overview`, { search, ...usePage() }),
  );
  const decisions = useGet<AutoscaleResponse<'decisionList'>>(`${api}/decisions?limit=5`);
  const firing = useAlarmCount({ state: 'ALARM' });
  const mayWrite = useMay('write');
  const totals = overview.data?.totals;

  return (
    <Page
      title="Overview"
      about={`Tenant ${tenantId}`}
      actions={
        mayWrite && (
          <DialogButton label="New group" icon={Plus} look="primary" isWide>
            {(close) => <NewGroupForm close={close} />}
          </DialogButton>
        )
      }
    >
      {totals?.groups === 0 ? (
        <FirstSteps />
      ) : (
        <SimpleGrid cols={{ base: 2, md: 4 }}>
          <Stat label="Groups" value={totals?.groups} />
          <Stat
            label="Active servers"
            value={totals?.activeCapacity}
            note={totals && `of ${amount(totals.desiredCapacity)} desired`}
          />
          <Stat
            label="Groups in error"
            value={totals?.inError}
            tone={totals?.inError ? 'bad' : undefined}
          />
          <Stat label="Firing alarms" value={firing} tone={firing ? 'bad' : undefined} />
        </SimpleGrid>
      )}
      <DeletingGroups groups={overview.data?.deleting ?? []} />
      <div className="columns">
        <Panel title="Groups" actions={<FilterInput name="search" label="Find a group" isBare />}>
          <Loaded query={overview}>{(data) => <GroupTable {...data} />}</Loaded>
        </Panel>
        <Stack>
          <Panel
            title="Firing alarms"
            actions={
              <Anchor component={Link} to={`${home}/alarms`}>
                All alarms
              </Anchor>
            }
          >
            <FiringAlarms />
          </Panel>
          <Panel title="Recent decisions">
            <Loaded query={decisions}>
              {(data) => <DecisionList decisions={data.decisions} />}
            </Loaded>
          </Panel>
        </Stack>
      </div>
    </Page>
  );
}

function FiringAlarms(): ReactNode {
  const { home } = useTenant();
  const alarms = useGet<Elements<Alarm>>(
    withQuery('/v2.0/alarms', {
      state: 'ALARM',
      limit: 5,
      sort_by: 'severity desc,state_updated_timestamp desc',
    }),
  );
  return (
    <Loaded query={alarms} height={60}>
      {({ elements }) =>
        elements.length === 0 ? (
          <Empty>No alarm is firing.</Empty>
        ) : (
          <ul className="entries">
            {elements.map((alarm) => (
              <li key={alarm.id}>
                <Group justify="space-between" wrap="nowrap" align="flex-start">
                  <div className="wraps">
                    <NameLink to={`${home}/alarms/${alarm.id}`}>
                      {alarm.alarm_definition.name}
                    </NameLink>
                    <Aside>
                      <Time of={alarm.state_updated_timestamp} /> · <AlarmSubject alarm={alarm} />
                    </Aside>
                  </div>
                  <Status of={alarm.alarm_definition.severity} />
                </Group>
              </li>
            ))}
          </ul>
        )
      }
    </Loaded>
  );
}
