import { Code, NumberInput, SimpleGrid, Text, TextInput } from '@mantine/core';
import { useForm } from '@mantine/form';
import { Pencil, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Call, withQuery } from '../api/http';
import { useGet } from '../api/queries';
import type { Embedded, Tenant } from '../api/types';
import { tenantHome, useMay } from '../session/session';
import { ConfirmButton, DialogButton } from '../ui/actions';
import { ChangeForm, FieldRow, type NumberField, optionalNumber } from '../ui/change-form';
import { DataTable, NameLink } from '../ui/data-table';
import { amount } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';
import { Time } from '../ui/time';
import { Pager, usePage } from '../ui/url-state';

const PATH = '/configuration/tenants';
const LIMITS = {
  maxGroups: 'Groups',
  maxPoliciesPerGroup: 'Policies in a group',
  maxWebhooksPerPolicy: 'Webhooks of a policy',
  maxAlarmDefinitions: 'Alarm definitions',
  maxNotificationMethods: 'Notification methods',
  maxSeries: 'Series',
};

export function TenantsPage(): ReactNode {
  const tenants = useGet<Embedded<'tenants', Tenant>>(withQuery(PATH, usePage()), {
    every: 10_000,
  });
  const mayEdit = useMay('administer');
  const actions = (tenant: Tenant): ReactNode => (
    <>
      <DialogButton label="Edit the tenant" icon={Pencil} look="icon" isWide>
        {(close) => <TenantForm tenant={tenant} close={close} />}
      </DialogButton>
      <ConfirmButton
        label="Delete the tenant"
        icon={Trash2}
        look="icon"
        question={`Delete “${tenant.name}”?`}
        mustType={tenant.name}
        consequence="Its users, alarms and metrics are deleted too. It must have no groups."
        run={(call) => call('DELETE', `${PATH}/${encodeURIComponent(tenant.id)}`)}
      />
    </>
  );
  return (
    <Page
      title="Tenants"
      about="Each has its own groups, metrics and alarms."
      actions={
        mayEdit && (
          <DialogButton label="New tenant" icon={Plus} look="primary" isWide>
            {(close) => <TenantForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Panel>
        <Loaded query={tenants}>
          {({ _embedded, _links }) => (
            <>
              <DataTable
                label="Tenants"
                rows={_embedded.tenants}
                empty="There are no tenants."
                actions={mayEdit && actions}
                columns={[
                  {
                    title: 'Name',
                    cell: ({ id, name, hold }) => (
                      <>
                        {mayEdit ? <NameLink to={tenantHome(id)}>{name}</NameLink> : name}
                        {hold && <Aside>{hold.username} is editing it</Aside>}
                      </>
                    ),
                  },
                  { title: 'Id', cell: ({ id }) => <Code>{id}</Code> },
                  {
                    title: 'Group limit',
                    isNumber: true,
                    isDetail: true,
                    cell: ({ effectiveLimits }) => amount(effectiveLimits.maxGroups ?? 0),
                  },
                  {
                    title: 'Series limit',
                    isNumber: true,
                    isDetail: true,
                    cell: ({ effectiveLimits }) => amount(effectiveLimits.maxSeries ?? 0),
                  },
                  {
                    title: 'Created',
                    isNumber: true,
                    isDetail: true,
                    cell: ({ createdAt }) => <Time of={createdAt} />,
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

function TenantForm({ tenant, close }: { tenant?: Tenant; close: () => void }): ReactNode {
  const limits: Record<string, NumberField> = Object.fromEntries(
    Object.keys(LIMITS).map((key) => [key, tenant?.limits[key] ?? '']),
  );
  const form = useForm({
    initialValues: { id: tenant?.id ?? '', name: tenant?.name ?? '', limits },
  });
  const save = (call: Call, { id, name, limits }: typeof form.values): Promise<unknown> => {
    const body = {
      id: id || undefined,
      name,
      limits: Object.fromEntries(
        Object.entries(limits).map(([key, value]) => [key, optionalNumber(value)]),
      ),
    };
    return tenant
      ? call('PUT', `${PATH}/${encodeURIComponent(id)}`, body)
      : call('POST', PATH, body);
  };
  return (
    <ChangeForm
      form={form}
      label="Save tenant"
      done="The tenant is saved."
      save={save}
      onDone={close}
      onCancel={close}
    >
      <FieldRow>
        <TextInput label="Name" required data-autofocus {...form.getInputProps('name')} />
        <TextInput
          label="Id"
          placeholder="A random one"
          disabled={!!tenant}
          {...form.getInputProps('id')}
        />
      </FieldRow>
      <Text size="sm" fw={600} mt="xs">
        Limits
      </Text>
      <SimpleGrid cols={{ base: 2, sm: 3 }} spacing="sm">
        {Object.entries(LIMITS).map(([key, label]) => (
          <NumberInput
            key={key}
            label={label}
            placeholder="The default"
            allowDecimal={false}
            allowNegative={false}
            {...form.getInputProps(`limits.${key}`)}
          />
        ))}
      </SimpleGrid>
    </ChangeForm>
  );
}
