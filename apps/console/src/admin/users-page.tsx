import {
  Checkbox,
  Code,
  Group,
  PasswordInput,
  Select,
  Stack,
  Text,
  TextInput,
} from '@mantine/core';
import { useForm } from '@mantine/form';
import { KeyRound, Pencil, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Call, withQuery } from '../api/http';
import { useGet } from '../api/queries';
import type { Embedded } from '../api/types';
import { useMay } from '../session/session';
import { useAllTenants } from '../shell/tenant-choice';
import { ConfirmButton, DialogButton } from '../ui/actions';
import { ChangeForm, FieldRow } from '../ui/change-form';
import { DataTable } from '../ui/data-table';
import { Page, Panel } from '../ui/page';
import { Loaded } from '../ui/states';
import { Pager, usePage } from '../ui/url-state';
import { Credentials, type User, USERS_PATH } from './credentials';

export function UsersPage(): ReactNode {
  const users = useGet<Embedded<'users', User>>(withQuery(USERS_PATH, usePage()), {
    every: 10_000,
  });
  const mayEdit = useMay('administer');
  const actions = (user: User): ReactNode => (
    <>
      <DialogButton label="Edit roles" title={`Roles of ${user.name}`} icon={Pencil} look="icon">
        {(close) => <UserForm user={user} close={close} />}
      </DialogButton>
      <DialogButton
        label="Credentials"
        title={`Credentials of ${user.name}`}
        icon={KeyRound}
        look="icon"
        isWide
      >
        {() => <Credentials user={user} />}
      </DialogButton>
      <ConfirmButton
        label="Delete the user"
        icon={Trash2}
        look="icon"
        question={`Delete ${user.name}?`}
        consequence="Their tokens and sessions end at once."
        run={(call) => call('DELETE', `${USERS_PATH}/${user.id}`)}
      />
    </>
  );
  return (
    <Page
      title="Users"
      about="Those of LDAP and Keystone are not listed."
      actions={
        mayEdit && (
          <DialogButton label="New user" icon={Plus} look="primary">
            {(close) => <UserForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Panel>
        <Loaded query={users}>
          {({ _embedded, _links }) => (
            <>
              <DataTable
                label="Users"
                rows={_embedded.users}
                empty="There are no local users."
                actions={mayEdit && actions}
                columns={[
                  { title: 'Name', cell: ({ name }) => <b>{name}</b> },
                  { title: 'Tenant', isDetail: true, cell: ({ tenantId }) => tenantId ?? '–' },
                  {
                    title: 'Roles',
                    cell: ({ roles }) => (
                      <Group gap={4}>
                        {roles.map((role) => (
                          <Code key={role}>{role}</Code>
                        ))}
                      </Group>
                    ),
                  },
                  {
                    title: 'Signs in with',
                    isDetail: true,
                    cell: (user) =>
                      [
                        user.hasPassword &&
                          (user.mustChangePassword ? 'Initial password' : 'Password'),
                        user.hasApiKey && 'API key',
                      ]
                        .filter(Boolean)
                        .join(', ') || '–',
                  },
                ]}
              />
              <Pager hasMore={!!_links.next} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

const ROLES = {
  'monasca-user': 'Everything in their tenant',
  'monasca-read-only-user': 'Reads their tenant',
  'monasca-agent': 'Posts metrics',
  'monitoring-delegate': 'Posts metrics for any tenant',
  'monasca-admin': 'Reads any tenant’s metrics',
  admin: 'Everything, in every tenant',
  sccadmin: 'The same',
  sccdisplay: 'Reads the configuration',
  sccmonitoring: 'Reads health and the audit log',
  sccsupport: 'Sets log levels',
};

function UserForm({ user, close }: { user?: User; close: () => void }): ReactNode {
  const { data: tenants = [] } = useAllTenants();
  const form = useForm({
    initialValues: {
      name: '',
      tenantId: null as string | null,
      password: '',
      roles: user?.roles ?? ['monasca-user'],
    },
  });
  const save = (call: Call, values: typeof form.values): Promise<unknown> =>
    user
      ? call('PUT', `${USERS_PATH}/${user.id}`, { roles: values.roles })
      : call('POST', USERS_PATH, { ...values, password: values.password || undefined });
  return (
    <ChangeForm
      form={form}
      label="Save user"
      done="The user is saved."
      save={save}
      onDone={close}
      onCancel={close}
    >
      {!user && (
        <>
          <FieldRow>
            <TextInput
              label="Name"
              required
              data-autofocus
              autoComplete="off"
              {...form.getInputProps('name')}
            />
            <Select
              label="Tenant"
              placeholder="None"
              searchable
              limit={100}
              data={tenants.map(({ id }) => id)}
              {...form.getInputProps('tenantId')}
            />
          </FieldRow>
          <PasswordInput
            label="Initial password"
            description="A program needs none: give it a token afterwards."
            autoComplete="new-password"
            {...form.getInputProps('password')}
          />
        </>
      )}
      <Checkbox.Group label="Roles" {...form.getInputProps('roles')}>
        <Stack gap={8} mt={6}>
          {Object.entries(ROLES).map(([role, meaning]) => (
            <Checkbox
              key={role}
              value={role}
              label={
                <>
                  {role}{' '}
                  <Text span size="xs" c="dimmed">
                    {meaning}
                  </Text>
                </>
              }
            />
          ))}
        </Stack>
      </Checkbox.Group>
    </ChangeForm>
  );
}
