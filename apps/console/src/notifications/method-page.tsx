import { Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { Elements, MonascaResponse, NotificationMethod } from '../api/types';
import { useMay, useSubjectId, useTenant } from '../session/session';
import { DataTable, NameLink } from '../ui/data-table';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { OlderPager, PAGE_SIZE, useUrlState } from '../ui/url-state';
import { describeMethod, MethodActions, METHODS_PATH } from './method-controls';

export function MethodPage(): ReactNode {
  const { home } = useTenant();
  const path = `${METHODS_PATH}/${useSubjectId()}`;
  const [offset] = useUrlState('page');
  const method = useGet<NotificationMethod>(path, { every: 10_000 });
  const deliveries = useGet<Elements<MonascaResponse<'delivery'>>>(
    withQuery(`${path}/deliveries`, { limit: PAGE_SIZE, offset }),
  );
  const mayWrite = useMay('write');
  return (
    <Loaded query={method} height={300}>
      {(data) => (
        <Page
          title={data.name}
          trail={[['Notification methods', `${home}/notifications`]]}
          about={describeMethod(data)}
          actions={mayWrite && <MethodActions method={data} />}
        >
          <Panel title="Deliveries">
            <Loaded query={deliveries}>
              {({ elements, links }) => (
                <>
                  <DataTable
                    label="Deliveries"
                    rows={elements}
                    empty="Nothing has been sent in the last week."
                    columns={[
                      { title: 'Time', cell: (each) => <Time of={each.created_timestamp} /> },
                      {
                        title: 'Alarm',
                        cell: (each) =>
                          each.kind === 'test' ? (
                            each.alarm_name
                          ) : (
                            <NameLink to={`${home}/alarms/${each.alarm_id}`}>
                              {each.alarm_name}
                            </NameLink>
                          ),
                      },
                      {
                        title: 'State',
                        isDetail: true,
                        cell: ({ state, kind }) => (
                          <Group gap={4}>
                            <Status of={state} />
                            {kind !== 'transition' && <Status of={kind} />}
                          </Group>
                        ),
                      },
                      {
                        title: 'Outcome',
                        cell: ({ status, error, next_attempt_timestamp: next }) => (
                          <>
                            <Status of={status} />
                            <Aside>
                              {error}
                              {error && next && (
                                <>
                                  . Next attempt <Time of={next} />
                                </>
                              )}
                            </Aside>
                          </>
                        ),
                      },
                      {
                        title: 'Attempts',
                        isNumber: true,
                        isDetail: true,
                        cell: ({ attempts }) => attempts,
                      },
                    ]}
                  />
                  <OlderPager next={nextOffset(links)} />
                </>
              )}
            </Loaded>
          </Panel>
        </Page>
      )}
    </Loaded>
  );
}
