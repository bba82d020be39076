import { Group } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { Elements, MonascaResponse, NotificationMethod } from '../api/types';
import { useMay, useTenant } from '../session/session';
import { DialogButton } from '../ui/actions';
import { DataTable, NameLink } from '../ui/data-table';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { Pager, usePage } from '../ui/url-state';
import { describeMethod, MethodActions, MethodForm, METHODS_PATH } from './method-controls';

export function MethodsPage(): ReactNode {
  const { home } = useTenant();
  const methods = useGet<Elements<NotificationMethod>>(
    withQuery(METHODS_PATH, { sort_by: 'name', ...usePage() }),
    { every: 10_000 },
  );
  const mayWrite = useMay('write');
  return (
    <Page
      title="Notification methods"
      about="Where alarms are sent."
      actions={
        mayWrite && (
          <DialogButton label="New method" icon={Plus} look="primary">
            {(close) => <MethodForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Panel>
        <Loaded query={methods}>
          {({ elements, links }) => (
            <>
              <DataTable
                label="Methods"
                rows={elements}
                empty="There are no methods yet, so alarms tell no one."
                columns={[
                  {
                    title: 'Method',
                    cell: (method) => (
                      <>
                        <NameLink to={`${home}/notifications/${method.id}`}>{method.name}</NameLink>
                        <Aside>{describeMethod(method)}</Aside>
                      </>
                    ),
                  },
                  { title: 'Last delivery', cell: ({ id }) => <LastDelivery id={id} /> },
                ]}
                actions={mayWrite && ((method) => <MethodActions method={method} isCompact />)}
              />
              <Pager hasMore={!!nextOffset(links)} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function LastDelivery({ id }: { id: string }): ReactNode {
  const { data } = useGet<Elements<MonascaResponse<'delivery'>>>(
    `${METHODS_PATH}/${id}/deliveries?limit=1`,
    { every: 15_000 },
  );
  const last = data?.elements[0];
  if (!last) return data && <Aside>None this week</Aside>;
  return (
    <Group gap="xs">
      <Status of={last.status} />
      <Aside>
        <Time of={last.created_timestamp} />
      </Aside>
    </Group>
  );
}
