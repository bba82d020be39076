import { NumberInput, Text } from '@mantine/core';
import { useForm } from '@mantine/form';
import type { ReactNode } from 'react';
import { ChangeForm, type NumberField, optionalNumber } from '../ui/change-form';
import { counted } from '../ui/format';
import type { GroupProps } from './group';

export function SizeForm({ group, path, close }: GroupProps & { close: () => void }): ReactNode {
  const { desiredCapacity } = group.state;
  const { minEntities, maxEntities } = group.groupConfiguration;
  const form = useForm<{ size: NumberField }>({ initialValues: { size: desiredCapacity } });
  const size = optionalNumber(form.values.size) ?? desiredCapacity;
  const surplus = desiredCapacity - size;
  const bounds = {
    minEntities: Math.min(minEntities, size),
    maxEntities: Math.max(maxEntities, size),
  };
  const tracking = group.scalingPolicies.find(
    ({ type, dryRun }) => type === 'target_tracking' && !dryRun,
  );
  return (
    <ChangeForm
      form={form}
      label={surplus > 0 ? `Retire ${counted(surplus, 'server')}` : 'Set the size'}
      isDestructive={surplus > 0}
      save={(call) => call('PUT', `${path}/size`, { desiredCapacity: size, ...bounds })}
      onDone={close}
      onCancel={close}
    >
      <NumberInput
        label="Number of servers"
        description={`It may have ${minEntities} to ${maxEntities}.`}
        required
        data-autofocus
        allowDecimal={false}
        allowNegative={false}
        {...form.getInputProps('size')}
      />
      {(size < minEntities || size > maxEntities) && (
        <Text size="sm" c="var(--warning)">
          This also {size < minEntities ? 'lowers its minimum' : 'raises its maximum'} to {size}.
        </Text>
      )}
      {tracking && (
        <Text size="sm" c="dimmed" className="wraps">
          Policy “{tracking.name}” follows the load, and may change the size again.
        </Text>
      )}
    </ChangeForm>
  );
}
