import { Alert, Divider, Group, PasswordInput, Stack, Text, TextInput } from '@mantine/core';
import { useForm } from '@mantine/form';
import { type ReactNode, useState } from 'react';
import type { Call } from '../api/http';
import { useGet } from '../api/queries';
import type { Embedded } from '../api/types';
import { ActionButton, ConfirmButton, CopyField } from '../ui/actions';
import { ChangeForm } from '../ui/change-form';
import { DataTable } from '../ui/data-table';
import { Loaded } from '../ui/states';
import { Time } from '../ui/time';

export const USERS_PATH = '/configuration/users';

export interface User {
  id: string;
  name: string;
  tenantId: string | null;
  roles: string[];
  hasPassword: boolean;
  hasApiKey: boolean;
  mustChangePassword: boolean;
}

export function Credentials({ user }: { user: User }): ReactNode {
  const path = `${USERS_PATH}/${user.id}`;
  const [secret, setSecret] = useState<{ label: string; value: string }>();
  const password = useForm({ initialValues: { password: '' } });
  const makeKey = async (call: Call): Promise<void> =>
    setSecret({
      label: 'New API key',
      value: (await call<{ apiKey: string }>('POST', `${path}/api-key`)).apiKey,
    });

  return (
    <Stack>
      {secret && (
        <Alert title="Copy it now, since it is shown only once">
          <CopyField {...secret} />
        </Alert>
      )}
      <ChangeForm
        form={password}
        label="Set password"
        done="They must change it when they sign in."
        save={(call, values) => call('PUT', `${path}/password`, values)}
        onDone={password.reset}
      >
        <PasswordInput
          label="New initial password"
          required
          autoComplete="new-password"
          {...password.getInputProps('password')}
        />
      </ChangeForm>
      <Divider />
      <Group gap="xs">
        <Text size="sm" fw={500} mr="auto">
          API key
        </Text>
        {user.hasApiKey ? (
          <>
            <ConfirmButton
              label="Rotate"
              look="small"
              verb="Rotate"
              question="Rotate the API key?"
              consequence="The old one stops working at once."
              run={makeKey}
            />
            <ConfirmButton
              label="Revoke"
              look="small"
              verb="Revoke"
              question="Revoke the API key?"
              consequence="It stops working at once."
              run={(call) => call('DELETE', `${path}/api-key`)}
            />
          </>
        ) : (
          <ActionButton label="Create" look="small" run={makeKey} />
        )}
      </Group>
      {user.tenantId && (
        <>
          <Divider />
          <Tokens
            path={`${path}/tokens`}
            onMade={(value) => setSecret({ label: 'New token', value })}
          />
        </>
      )}
    </Stack>
  );
}

function Tokens({ path, onMade }: { path: string; onMade: (token: string) => void }): ReactNode {
  const tokens = useGet<Embedded<'tokens', { id: string; label: string; createdAt: number }>>(
    path,
    { every: false },
  );
  const form = useForm({ initialValues: { label: '' } });
  const made = ({ token }: { token: string }): void => {
    onMade(token);
    form.reset();
  };
  return (
    <>
      <Loaded query={tokens} height={60}>
        {({ _embedded }) => (
          <DataTable
            label="Tokens"
            rows={_embedded.tokens}
            empty="They have no lasting tokens."
            columns={[
              { title: 'Token', cell: ({ label }) => label },
              { title: 'Created', cell: ({ createdAt }) => <Time of={createdAt} /> },
            ]}
            actions={({ id, label }) => (
              <ConfirmButton
                label="Revoke"
                look="small"
                verb="Revoke"
                question={`Revoke “${label}”?`}
                consequence="It stops working at once."
                run={(call) => call('DELETE', `${path}/${id}`)}
              />
            )}
          />
        )}
      </Loaded>
      <ChangeForm
        form={form}
        label="Create token"
        save={(call, values) => call<{ token: string }>('POST', path, values)}
        onDone={made}
      >
        <TextInput label="New token’s label" required {...form.getInputProps('label')} />
      </ChangeForm>
    </>
  );
}
