import { Anchor, Box, Button, Group, Stack } from '@mantine/core';
import { Replace, Rocket, Shield, ShieldOff, SkipForward } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useGet } from '../api/queries';
import type { AutoscaleResponse } from '../api/types';
import { useMay } from '../session/session';
import { ActionButton, ConfirmButton, DialogButton } from '../ui/actions';
import { DataTable } from '../ui/data-table';
import { Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { PAGE_SIZE } from '../ui/url-state';
import type { GroupProps } from './group';
import { LaunchForm } from './launch-form';
import { ReplaceForm } from './replace-form';

export function ServerPanel({ group, path }: GroupProps): ReactNode {
  const query = useGet<AutoscaleResponse<'serverList'>>(`${path}/servers`);
  const mayWrite = useMay('write');
  const [shown, setShown] = useState(PAGE_SIZE);
  const deploy = mayWrite && (
    <DialogButton
      label="Deploy"
      title="Deploy a new image, or other settings for servers"
      icon={Rocket}
      look="small"
      isWide
    >
      {(close) => <LaunchForm group={group} path={path} close={close} />}
    </DialogButton>
  );

  return (
    <Panel title="Servers" actions={deploy}>
      <Loaded query={query}>
        {({ servers, loadBalancers }) => (
          <Stack gap="xs">
            <DataTable
              label="Servers"
              rows={servers.slice(0, shown)}
              keyOf={({ name }) => name}
              empty="The group has no servers."
              columns={[
                {
                  title: 'Name',
                  cell: ({ name, address, port, provider, image, hook }) => (
                    <>
                      {name}
                      <Aside>
                        {[address, port].filter(Boolean).join(':') || 'No address yet'} · {provider}
                        {image && ` · ${image}`}
                      </Aside>
                      {hook && !hook.outcome && (
                        <Aside>
                          Waiting for its {hook.name} hook, which times out{' '}
                          <Time of={hook.deadline} />
                        </Aside>
                      )}
                    </>
                  ),
                },
                {
                  title: 'Status',
                  cell: (server) => (
                    <Group gap={4}>
                      {labelsOf(server).map((label) => (
                        <Status key={label} of={label} />
                      ))}
                    </Group>
                  ),
                },
                { title: 'Launched', isDetail: true, cell: ({ created }) => <Time of={created} /> },
              ]}
              actions={
                mayWrite &&
                ((server) => (
                  <ServerActions
                    server={server}
                    path={`${path}/servers/${encodeURIComponent(server.id)}`}
                  />
                ))
              }
            />
            {servers.length > shown && (
              <Button variant="default" size="xs" onClick={() => setShown(shown + 100)}>
                Show more of the {servers.length}
              </Button>
            )}
            {loadBalancers.map(({ loadBalancerId, port, url }) => (
              <Aside key={`${loadBalancerId} ${port}`}>
                Load balancer {loadBalancerId}
                {url && (
                  <>
                    :{' '}
                    <Anchor href={url} target="_blank" underline="always">
                      {url}
                    </Anchor>
                  </>
                )}
              </Aside>
            ))}
          </Stack>
        )}
      </Loaded>
    </Panel>
  );
}

type Server = AutoscaleResponse<'server'>;

function labelsOf(server: Server): string[] {
  return [
    server.status,
    server.healthy === false && 'unhealthy',
    !!server.unlistedSince && server.status === 'active' && 'unlisted',
    server.replacing && 'being_replaced',
    server.outdated && 'outdated',
    server.protected && 'protected',
  ].filter((label) => typeof label === 'string');
}

function ServerActions({ server, path }: { server: Server; path: string }): ReactNode {
  if (server.hook && !server.hook.outcome) {
    return (
      <ConfirmButton
        look="icon"
        icon={SkipForward}
        label="Stop waiting for the hook"
        question={`Go on without an answer for ${server.name}?`}
        verb="Continue"
        consequence={
          server.hook.name === 'beforeJoin'
            ? 'It joins the group, whether or not it has been prepared.'
            : 'It is deleted, whether or not it has finished its work.'
        }
        run={(call) => call('POST', `${path}/hook`, { action: 'continue' })}
      />
    );
  }
  if (server.status === 'draining' || server.status === 'retiring') return <Box h={30} />;
  return (
    <>
      <ActionButton
        look="icon"
        icon={server.protected ? ShieldOff : Shield}
        label={server.protected ? 'End its protection' : 'Protect from scale-in'}
        run={(call) => call('PATCH', path, { protected: !server.protected })}
      />
      <DialogButton
        look="icon"
        icon={Replace}
        label="Replace the server"
        title={`Replace ${server.name}?`}
      >
        {(close) => <ReplaceForm path={path} close={close} />}
      </DialogButton>
    </>
  );
}
