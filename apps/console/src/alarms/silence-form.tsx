import { NativeSelect, Text, TextInput } from '@mantine/core';
import { useForm } from '@mantine/form';
import type { ReactNode } from 'react';
import type { Call } from '../api/http';
import { ChangeForm } from '../ui/change-form';
import { printDimensions, readDimensions } from '../ui/format';
import { options } from '../ui/url-state';

const LENGTHS: [string, string][] = [
  ['1', '1 hour'],
  ['4', '4 hours'],
  ['12', '12 hours'],
  ['24', '1 day'],
  ['168', '1 week'],
  ['720', '30 days'],
];

export function SilenceForm({
  definitionId,
  dimensions = {},
  close,
}: {
  definitionId?: string;
  dimensions?: Record<string, string>;
  close: () => void;
}): ReactNode {
  const form = useForm({
    initialValues: { hours: '1', dimensions: printDimensions(dimensions), comment: '' },
  });
  const save = (call: Call, { hours, dimensions, comment }: typeof form.values): Promise<unknown> =>
    call('POST', '/v2.0/silences', {
      alarm_definition_id: definitionId,
      dimensions: readDimensions(dimensions),
      comment,
      end_time: new Date(Date.now() + Number(hours) * 3_600_000).toISOString(),
    });
  return (
    <ChangeForm
      form={form}
      label="Silence"
      done="It is silenced."
      save={save}
      onDone={close}
      onCancel={close}
    >
      <Text size="sm" c="dimmed">
        People are not notified meanwhile. Scaling goes on.
      </Text>
      <NativeSelect
        label="For"
        data={options(LENGTHS)}
        data-autofocus
        {...form.getInputProps('hours')}
      />
      <TextInput
        label="Alarms with these dimensions"
        required={!definitionId}
        placeholder={definitionId ? 'All of this definition’s' : 'hostname=db-1'}
        {...form.getInputProps('dimensions')}
      />
      <TextInput label="Comment" {...form.getInputProps('comment')} />
    </ChangeForm>
  );
}
