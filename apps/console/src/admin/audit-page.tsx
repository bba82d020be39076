import { Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { withQuery } from '../api/http';
import { useGet } from '../api/queries';
import type { Embedded } from '../api/types';
import { DataTable } from '../ui/data-table';
import { fullTime } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { FilterInput, OlderPager, PAGE_SIZE } from '../ui/url-state';

interface AuditEntry {
  id: number;
  time: number;
  username: string;
  address: string;
  tenantId: string | null;
  action: string;
  method: string;
  path: string;
  status: number | null;
}

export function AuditPage(): ReactNode {
  const [query] = useSearchParams();
  const given = (name: string): string => query.get(name) ?? '';
  const entries = useGet<Embedded<'entries', AuditEntry>>(
    withQuery('/monitoring/audit', {
      username: given('user'),
      tenantId: given('tenant'),
      before: given('page'),
      limit: PAGE_SIZE,
    }),
    { every: 5000 },
  );
  return (
    <Page title="Audit log" about="Who changed what, newest first.">
      <Panel
        actions={
          <>
            <FilterInput name="user" label="User" isBare />
            <FilterInput name="tenant" label="Tenant’s id" isBare />
          </>
        }
      >
        <Loaded query={entries}>
          {({ _embedded: { entries: rows }, _links }) => (
            <>
              <DataTable
                label="Audit log"
                rows={rows}
                empty="No entry matches."
                columns={[
                  { title: 'Time', cell: ({ time }) => fullTime(time) },
                  {
                    title: 'User',
                    cell: ({ username, address }) => (
                      <>
                        {username}
                        <Aside>{address}</Aside>
                      </>
                    ),
                  },
                  { title: 'Tenant', isDetail: true, cell: ({ tenantId }) => tenantId ?? '–' },
                  {
                    title: 'Action',
                    cell: ({ action, method, path }) => (
                      <>
                        {action}
                        <Aside>
                          {method} {path}
                        </Aside>
                      </>
                    ),
                  },
                  {
                    title: 'Outcome',
                    isDetail: true,
                    cell: ({ status }) => (
                      <Group gap="xs" wrap="nowrap">
                        <Status
                          of={
                            status === null
                              ? 'unknown'
                              : status < 300
                                ? 'ok'
                                : status < 500
                                  ? 'refused'
                                  : 'failed'
                          }
                        />
                        <Aside>{status}</Aside>
                      </Group>
                    ),
                  },
                ]}
              />
              <OlderPager next={_links.next && String(rows.at(-1)?.id)} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
