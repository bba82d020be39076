import { Anchor, Box, Stack } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { Alarm, Elements } from '../api/types';
import { useMetricNames } from '../metrics/metric-names';
import { useMay, useTenant } from '../session/session';
import { LinkButton } from '../ui/actions';
import { FieldRow } from '../ui/change-form';
import { DataTable, NameLink } from '../ui/data-table';
import { dimensionsFilter, readDimensions, sentenceCase } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Time } from '../ui/time';
import { FilterInput, FilterSelect, Pager, usePage, useUrlState } from '../ui/url-state';
import { SEVERITIES, useAlarmCount } from './alarm';
import { AlarmSubject } from './alarm-subject';
import { AlarmActions, AlarmBadges } from './alarm-controls';

const anyOf = (values: string[]): [string, string][] => [
  ['', 'Any'],
  ...values.map((value): [string, string] => [value, value === 'OK' ? value : sentenceCase(value)]),
];

export function AlarmsPage(): ReactNode {
  const { home } = useTenant();
  const [query] = useSearchParams();
  const [definitionId, setDefinitionId] = useUrlState('definition');
  const filter = {
    state: query.get('state') ?? '',
    severity: query.get('severity') ?? '',
    metric_name: query.get('metric') ?? '',
    metric_dimensions: dimensionsFilter(readDimensions(query.get('dimensions') ?? '')),
    alarm_definition_id: definitionId,
  };
  const alarms = useGet<Elements<Alarm>>(
    withQuery('/v2.0/alarms', {
      ...filter,
      ...usePage(),
      sort_by: 'state desc,severity desc,state_updated_timestamp desc',
    }),
  );
  const total = useAlarmCount(filter);
  const mayWrite = useMay('write');

  return (
    <Page
      title="Alarms"
      about="Firing ones come first."
      actions={
        mayWrite && (
          <LinkButton
            label="New definition"
            icon={Plus}
            look="primary"
            to={`${home}/definitions/new`}
          />
        )
      }
    >
      <Panel>
        <Stack>
          <FieldRow>
            <FilterSelect
              name="state"
              label="State"
              choices={anyOf(['ALARM', 'UNDETERMINED', 'OK'])}
            />
            <FilterSelect name="severity" label="Severity" choices={anyOf(SEVERITIES)} />
            <FilterInput
              name="metric"
              label="Metric"
              placeholder="Any"
              suggestions={useMetricNames()}
            />
            <FilterInput name="dimensions" label="Dimensions" placeholder="hostname=web-1" />
          </FieldRow>
          {definitionId && (
            <Aside>
              Only one definition’s alarms are shown.{' '}
              <Anchor component="button" underline="always" onClick={() => setDefinitionId('')}>
                Show all
              </Anchor>
            </Aside>
          )}
          <Loaded query={alarms}>
            {({ elements, links }) => (
              <div>
                <DataTable
                  label="Alarms"
                  rows={elements}
                  empty={
                    Object.values(filter).some(Boolean)
                      ? 'No alarm matches.'
                      : 'Alarms appear once measurements match a definition.'
                  }
                  columns={[
                    {
                      title: 'State',
                      isDetail: true,
                      cell: (alarm) => <AlarmBadges alarm={alarm} />,
                    },
                    {
                      title: 'Alarm',
                      cell: (alarm) => (
                        <>
                          <NameLink to={`${home}/alarms/${alarm.id}`}>
                            {alarm.alarm_definition.name}
                          </NameLink>
                          <Aside>
                            <AlarmSubject alarm={alarm} />
                          </Aside>
                          <Box hiddenFrom="md" mt={4}>
                            <AlarmBadges alarm={alarm} />
                          </Box>
                        </>
                      ),
                    },
                    {
                      title: 'Severity',
                      isDetail: true,
                      cell: (alarm) => sentenceCase(alarm.alarm_definition.severity),
                    },
                    {
                      title: 'Changed',
                      isDetail: true,
                      cell: (alarm) => <Time of={alarm.state_updated_timestamp} />,
                    },
                  ]}
                  actions={mayWrite && ((alarm) => <AlarmActions alarm={alarm} look="icon" />)}
                />
                <Pager total={total} hasMore={!!nextOffset(links)} />
              </div>
            )}
          </Loaded>
        </Stack>
      </Panel>
    </Page>
  );
}
