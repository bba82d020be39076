import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { useLive } from '../api/queries';
import type { AutoscaleResponse } from '../api/types';
import { spanOf } from '../charts/range';
import type { Point } from '../charts/series';
import { Sparkline } from '../charts/sparkline';
import { statusOf } from '../groups/group';
import { useTenant } from '../session/session';
import { DataTable, NameLink } from '../ui/data-table';
import { Status } from '../ui/status';
import { Pager, usePage } from '../ui/url-state';

const SPARK_MS = 3_600_000;

export function GroupTable({ groups, matching, totals }: AutoscaleResponse<'overview'>): ReactNode {
  const { api, home } = useTenant();
  const { offset } = usePage();
  const ids = groups.map(({ id }) => id).join();
  const { data: history } = useLive(
    ['sparklines', ids],
    async (call) => {
      const since = new Date(Date.now() - SPARK_MS).toISOString();
      const reply = await call<AutoscaleResponse<'capacityHistory'>>(
        'GET',
        withQuery(`${api}/capacity`, { groups: ids, since, points: 500 }),
      );
      const lines = new Map(
        reply.groups.map(({ id, points }) => [
          id,
          points.map(({ time, desired }): Point => [Date.parse(time), desired]),
        ]),
      );
      return {
        lines,
        span: spanOf(
          SPARK_MS,
          Math.min(...[...lines.values()].map(([first]) => first?.[0] ?? Infinity)),
        ),
      };
    },
    { enabled: ids !== '', every: 5000 },
  );

  return (
    <>
      <DataTable
        label="Groups"
        rows={groups}
        empty={totals.groups > 0 ? 'No group matches.' : 'There are no groups yet.'}
        columns={[
          {
            title: 'Name',
            cell: ({ id, name }) => <NameLink to={`${home}/groups/${id}`}>{name}</NameLink>,
          },
          { title: 'Status', cell: (group) => <Status of={statusOf(group)} /> },
          { title: 'Active', isNumber: true, cell: (group) => <b>{group.activeCapacity}</b> },
          { title: 'Desired', isNumber: true, cell: (group) => group.desiredCapacity },
          {
            title: 'Bounds',
            isNumber: true,
            isDetail: true,
            cell: (group) => `${group.minEntities}–${group.maxEntities}`,
          },
          {
            title: 'Recent size',
            isDetail: true,
            cell: ({ id }) => (
              <Sparkline points={history?.lines.get(id) ?? []} from={0} to={1} {...history?.span} />
            ),
          },
        ]}
      />
      <Pager total={matching} hasMore={offset + groups.length < matching} />
    </>
  );
}
