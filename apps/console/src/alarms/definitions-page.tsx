import { Code, Text } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { Definition, Elements, MonascaResponse } from '../api/types';
import { useMay, useTenant } from '../session/session';
import { LinkButton } from '../ui/actions';
import { DataTable, NameLink } from '../ui/data-table';
import { amount, sentenceCase } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Loaded } from '../ui/states';
import { FilterInput, Pager, usePage, useUrlState } from '../ui/url-state';

export function DefinitionsPage(): ReactNode {
  const { home } = useTenant();
  const [name] = useUrlState('name');
  const definitions = useGet<Elements<Definition>>(
    withQuery('/v2.0/alarm-definitions', { name, sort_by: 'name', ...usePage() }),
    { every: 10_000 },
  );
  const ids = definitions.data?.elements.map(({ id }) => id).join('|');
  const { data: tally } = useGet<MonascaResponse<'alarmCounts'>>(
    withQuery('/v2.0/alarms/count', {
      alarm_definition_id: ids,
      group_by: 'alarm_definition_id,state',
    }),
    { enabled: !!ids },
  );
  const countOf = (id: string, state?: string): number =>
    (tally?.counts ?? []).reduce(
      (sum, row) => sum + (row[1] === id && (state ?? row[2]) === row[2] ? Number(row[0]) : 0),
      0,
    );
  const mayWrite = useMay('write');

  return (
    <Page
      title="Alarm definitions"
      about="Each makes alarms from the metrics that match it."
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
      <Panel actions={<FilterInput name="name" label="Exact name" isBare />}>
        <Loaded query={definitions}>
          {({ elements, links }) => (
            <>
              <DataTable
                label="Definitions"
                rows={elements}
                empty={name ? 'No definition has that name.' : 'There are no definitions yet.'}
                columns={[
                  {
                    title: 'Name',
                    cell: ({ id, name }) => (
                      <NameLink to={`${home}/definitions/${id}`}>{name}</NameLink>
                    ),
                  },
                  {
                    title: 'Expression',
                    isDetail: true,
                    cell: ({ expression }) => <Code className="wraps">{expression}</Code>,
                  },
                  { title: 'Severity', cell: ({ severity }) => sentenceCase(severity) },
                  {
                    title: 'Alarms',
                    isNumber: true,
                    cell: ({ id }) =>
                      tally && (
                        <NameLink to={`${home}/alarms?definition=${id}`}>
                          {amount(countOf(id))}
                        </NameLink>
                      ),
                  },
                  {
                    title: 'Firing',
                    isNumber: true,
                    cell: ({ id }) =>
                      tally &&
                      (countOf(id, 'ALARM') > 0 ? (
                        <Text span inherit fw={600} c="var(--bad)">
                          {amount(countOf(id, 'ALARM'))}
                        </Text>
                      ) : (
                        0
                      )),
                  },
                ]}
              />
              <Pager hasMore={!!nextOffset(links)} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
