import { Alert, Stack, Text } from '@mantine/core';
import { ExternalLink, LayoutDashboard, ListChecks } from 'lucide-react';
import type { ReactNode } from 'react';
import { readAll, useGet, useLive } from '../api/queries';
import type { Alarm, Definition, MonascaResponse } from '../api/types';
import { RangePicker, useRange } from '../charts/range';
import { useMay, useSubjectId, useTenant } from '../session/session';
import { useWorkflowUrl } from '../session/workflow-url';
import { LinkButton } from '../ui/actions';
import { DataTable } from '../ui/data-table';
import { amount, fullTime, sentenceCase } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { Pager, usePage } from '../ui/url-state';
import { ownDimensions, sharedDimensions } from './alarm';
import { AlarmActions, AlarmBadges } from './alarm-controls';
import { AlarmSubject } from './alarm-subject';
import { ThresholdCharts } from './threshold-charts';

export function AlarmPage(): ReactNode {
  const alarm = useGet<Alarm>(`/v2.0/alarms/${useSubjectId()}`);
  return (
    <Loaded query={alarm} height={400}>
      {(data) => <AlarmView alarm={data} />}
    </Loaded>
  );
}

function AlarmView({ alarm }: { alarm: Alarm }): ReactNode {
  const { home, tenantId } = useTenant();
  const workflowUrl = useWorkflowUrl()(`alarm/${tenantId}/${alarm.id}`);
  const { id: definitionId, name, severity } = alarm.alarm_definition;
  const definition = useGet<Definition>(`/v2.0/alarm-definitions/${definitionId}`, {
    every: 30_000,
  });
  const history = useLive(
    ['history', alarm.id, alarm.state_updated_timestamp],
    (call) =>
      readAll<MonascaResponse<'transition'>>(call, `/v2.0/alarms/${alarm.id}/state-history`),
    { every: false },
  );
  const { rangeMs } = useRange();
  const { offset, limit } = usePage();
  const mayWrite = useMay('write');
  const { alarm_actions = [], ok_actions = [], undetermined_actions = [] } = definition.data ?? {};
  const hasActions = [alarm_actions, ok_actions, undetermined_actions].flat().length > 0;
  const groupId = sharedDimensions(alarm).scale_group;

  return (
    <Page
      title={name}
      trail={[['Alarms', `${home}/alarms`]]}
      badge={<AlarmBadges alarm={alarm} />}
      about={
        <>
          {sentenceCase(severity)} severity · <AlarmSubject alarm={alarm} /> · changed{' '}
          <Time of={alarm.state_updated_timestamp} />
        </>
      }
      actions={
        <>
          {groupId && (
            <LinkButton
              label="Group"
              icon={LayoutDashboard}
              to={`${home}/groups/${encodeURIComponent(groupId)}`}
            />
          )}
          <LinkButton
            label="Definition"
            icon={ListChecks}
            to={`${home}/definitions/${definitionId}`}
          />
          {workflowUrl && hasActions && (
            <LinkButton label="Workflow" icon={ExternalLink} to={workflowUrl} />
          )}
          {mayWrite && <AlarmActions alarm={alarm} />}
        </>
      }
    >
      {alarm.late_data && (
        <Alert color="yellow" title="Its data is late">
          {alarm.late_data.message}
        </Alert>
      )}
      <Panel title="Against the threshold" actions={<RangePicker />}>
        <Loaded query={definition} height={300}>
          {(data) => (
            <Stack>
              {data.description && (
                <Text size="sm" className="wraps">
                  {data.description}
                </Text>
              )}
              <ThresholdCharts
                expression={data.expression}
                dimensions={ownDimensions(alarm, data)}
                transitions={history.data ?? []}
                rangeMs={rangeMs}
              />
            </Stack>
          )}
        </Loaded>
      </Panel>
      <Panel title="History">
        <Loaded query={history}>
          {(all) => (
            <>
              <DataTable
                label="History"
                rows={all.toReversed().slice(offset, offset + limit)}
                keyOf={(each) => each.id + each.new_state}
                empty="Its state has not changed yet."
                columns={[
                  { title: 'Became', cell: (each) => <Status of={each.new_state} /> },
                  {
                    title: 'Reason',
                    cell: (each) => (
                      <>
                        {describeCause(each)}
                        <Aside>{fullTime(each.timestamp)}</Aside>
                      </>
                    ),
                  },
                ]}
              />
              <Pager total={all.length} hasMore={offset + limit < all.length} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function describeCause({ sub_alarms, new_state, reason }: MonascaResponse<'transition'>): string {
  const causes = sub_alarms
    .filter(({ sub_alarm_state }) => sub_alarm_state === new_state)
    .map(({ sub_alarm_expression: part, current_values: values }) => {
      const subject = `${part.function.toLowerCase()}(${part.metric_name})`;
      return values.length > 0
        ? `${subject} was ${values.map(amount).join(', ')}, against a threshold of ${part.threshold}`
        : `${subject} had no data`;
    });
  return causes.join('; ') || reason;
}
