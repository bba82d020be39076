import { BellRing, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { withQuery } from '../api/http';
import { nextOffset, useGet } from '../api/queries';
import type { Definition, Elements, Silence } from '../api/types';
import { useMay, useTenant } from '../session/session';
import { ActionButton, DialogButton } from '../ui/actions';
import { DataTable, NameLink } from '../ui/data-table';
import { printDimensions } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { Pager, usePage } from '../ui/url-state';
import { SilenceForm } from './silence-form';

export function SilencesPage(): ReactNode {
  const silences = useGet<Elements<Silence>>(withQuery('/v2.0/silences', usePage()));
  const mayWrite = useMay('write');
  return (
    <Page
      title="Silences"
      about="They mute people’s notifications, and never stop scaling."
      actions={
        mayWrite && (
          <DialogButton label="New silence" icon={Plus} look="primary">
            {(close) => <SilenceForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Panel>
        <Loaded query={silences}>
          {({ elements, links }) => (
            <>
              <DataTable
                label="Silences"
                rows={elements}
                empty="Nothing is silenced."
                columns={[
                  {
                    title: 'Mutes',
                    cell: (each) => (
                      <>
                        {each.alarm_definition_id ? (
                          <DefinitionName id={each.alarm_definition_id} />
                        ) : (
                          'Any alarm'
                        )}
                        <Aside>{printDimensions(each.dimensions)}</Aside>
                      </>
                    ),
                  },
                  { title: 'Status', isDetail: true, cell: ({ status }) => <Status of={status} /> },
                  { title: 'Ends', cell: (each) => <Time of={each.end_time} /> },
                  { title: 'By', isDetail: true, cell: (each) => each.created_by },
                  { title: 'Comment', isDetail: true, cell: ({ comment }) => comment },
                ]}
                actions={
                  mayWrite &&
                  (({ id }) => (
                    <ActionButton
                      label="End now"
                      icon={BellRing}
                      look="small"
                      done="The silence has ended."
                      run={(call) => call('DELETE', `/v2.0/silences/${id}`)}
                    />
                  ))
                }
              />
              <Pager hasMore={!!nextOffset(links)} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function DefinitionName({ id }: { id: string }): ReactNode {
  const { home } = useTenant();
  const { data } = useGet<Definition>(`/v2.0/alarm-definitions/${id}`, { every: false });
  return <NameLink to={`${home}/definitions/${id}`}>{data?.name ?? 'A definition'}</NameLink>;
}
