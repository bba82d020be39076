import { NativeSelect, NumberInput, TextInput } from '@mantine/core';
import { useForm } from '@mantine/form';
import { Pencil, Send, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Call } from '../api/http';
import type { MonascaResponse, NotificationMethod } from '../api/types';
import { useTenant } from '../session/session';
import { ActionButton, ConfirmButton, DialogButton } from '../ui/actions';
import { ChangeForm, FieldRow } from '../ui/change-form';
import { duration } from '../ui/format';

const TYPES: Record<string, { label: string; address: string }> = {
  WEBHOOK: { label: 'Webhook', address: 'URL' },
  EMAIL: { label: 'Email', address: 'Email address' },
  PAGERDUTY: { label: 'PagerDuty', address: 'Routing key' },
  SLACK: { label: 'Slack', address: 'Incoming webhook’s URL' },
};

export const METHODS_PATH = '/v2.0/notification-methods';

/** Without the secret part of its address, since the page may be on a wall. */
export function describeMethod({ type, address, period }: NotificationMethod): string {
  const repeats = period > 0 ? `, repeated every ${duration(period)}` : '';
  if (address.includes('/v1.0/execute/')) return `Executes a scaling policy${repeats}`;
  const target =
    type === 'EMAIL' ? address : /^https?:\/\/(?:[^/]*@)?([^/?#]+)/i.exec(address)?.[1];
  return `${TYPES[type]?.label ?? type}${target ? ` to ${target}` : ''}${repeats}`;
}

export function MethodForm({
  method,
  close,
}: {
  method?: NotificationMethod;
  close: () => void;
}): ReactNode {
  const { name = '', type = 'WEBHOOK', address = '', period = 0 } = method ?? {};
  const form = useForm({ initialValues: { name, type, address, period } });
  const isWebhook = form.values.type === 'WEBHOOK';
  const save = (call: Call, values: typeof form.values): Promise<unknown> =>
    call(method ? 'PUT' : 'POST', method ? `${METHODS_PATH}/${method.id}` : METHODS_PATH, {
      ...values,
      period: isWebhook ? Number(values.period) : 0,
    });
  return (
    <ChangeForm
      form={form}
      label="Save method"
      done="The method is saved."
      save={save}
      onDone={close}
      onCancel={close}
    >
      <FieldRow>
        <TextInput label="Name" required data-autofocus {...form.getInputProps('name')} />
        <NativeSelect
          label="Type"
          data={Object.entries(TYPES).map(([value, { label }]) => ({ value, label }))}
          {...form.getInputProps('type')}
        />
      </FieldRow>
      <TextInput
        label={TYPES[form.values.type]?.address}
        required
        autoComplete="off"
        {...form.getInputProps('address')}
      />
      {isWebhook && (
        <NumberInput
          label="Repeat every (s)"
          description="While the alarm stays in its state. 0 sends it once."
          allowDecimal={false}
          allowNegative={false}
          {...form.getInputProps('period')}
        />
      )}
    </ChangeForm>
  );
}

export function MethodActions({
  method,
  isCompact,
}: {
  method: NotificationMethod;
  isCompact?: boolean;
}): ReactNode {
  const { home } = useTenant();
  const path = `${METHODS_PATH}/${method.id}`;
  const look = isCompact ? 'icon' : 'plain';
  const test = async (call: Call): Promise<void> => {
    const { error } = await call<MonascaResponse<'delivery'>>('POST', `${path}/test`);
    if (error) throw new Error(`The test failed: ${error}`);
  };
  return (
    <>
      <ActionButton
        label="Send a test"
        icon={Send}
        look={look}
        done="The test went through."
        run={test}
      />
      <DialogButton label="Edit" title="Edit the method" icon={Pencil} look={look}>
        {(close) => <MethodForm method={method} close={close} />}
      </DialogButton>
      <ConfirmButton
        label="Delete"
        icon={Trash2}
        look={look}
        question={`Delete “${method.name}”?`}
        consequence="It leaves every definition that notifies it."
        run={(call) => call('DELETE', path)}
        thenGoTo={isCompact ? undefined : () => `${home}/notifications`}
      />
    </>
  );
}
