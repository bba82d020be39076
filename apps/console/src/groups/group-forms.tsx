import { NumberInput, TextInput } from '@mantine/core';
import { useForm, type UseFormReturnType } from '@mantine/form';
import type { ReactNode } from 'react';
import type { Call } from '../api/http';
import type { AutoscaleResponse } from '../api/types';
import { useTenant } from '../session/session';
import { ChangeForm, FieldRow, type NumberField, optionalNumber } from '../ui/change-form';
import { counted } from '../ui/format';
import type { GroupProps } from './group';
import { type LaunchArgs, LaunchFields } from './launch-fields';

const FIRST_ARGS: LaunchArgs = { server: { imageRef: 'sample', flavorRef: 'small' } };

const NO_COOLDOWNS: Record<'scaleOutCooldown' | 'scaleInCooldown', NumberField> = {
  scaleOutCooldown: '',
  scaleInCooldown: '',
};

interface Sizing {
  name: string;
  minEntities: number;
  maxEntities: number;
  cooldown: number;
}

function SizingFields<Values extends Sizing>({
  form,
}: {
  form: UseFormReturnType<Values>;
}): ReactNode {
  const whole = { required: true, allowDecimal: false, allowNegative: false };
  return (
    <>
      <TextInput label="Name" required data-autofocus {...form.getInputProps('name')} />
      <FieldRow>
        <NumberInput label="Minimum servers" {...whole} {...form.getInputProps('minEntities')} />
        <NumberInput label="Maximum servers" {...whole} {...form.getInputProps('maxEntities')} />
        <NumberInput label="Cooldown (s)" {...whole} {...form.getInputProps('cooldown')} />
      </FieldRow>
    </>
  );
}

export function NewGroupForm({ close }: { close: () => void }): ReactNode {
  const { api, home } = useTenant();
  const form = useForm({
    initialValues: {
      name: '',
      minEntities: 1,
      maxEntities: 10,
      cooldown: 0,
      args: FIRST_ARGS,
    },
  });
  const create = (
    call: Call,
    { args, ...groupConfiguration }: typeof form.values,
  ): Promise<AutoscaleResponse<'manifest'>> => {
    const server = { ...args.server, name: groupConfiguration.name.slice(0, 50) };
    return call('POST', `${api}/groups`, {
      groupConfiguration,
      launchConfiguration: { type: 'launch_server', args: { ...args, server } },
    });
  };
  return (
    <ChangeForm
      form={form}
      label="Create group"
      save={create}
      onCancel={close}
      thenGoTo={({ group }) => `${home}/groups/${group.id}`}
    >
      <SizingFields form={form} />
      <LaunchFields value={form.values.args} onChange={(args) => form.setValues({ args })} />
    </ChangeForm>
  );
}

export function EditGroupForm({
  group,
  path,
  close,
}: GroupProps & { close: () => void }): ReactNode {
  const form = useForm({ initialValues: { ...NO_COOLDOWNS, ...group.groupConfiguration } });
  const cooldown = { placeholder: 'The cooldown', allowDecimal: false, allowNegative: false };
  const surplus = form.isDirty('maxEntities')
    ? group.state.desiredCapacity - Number(form.values.maxEntities)
    : 0;
  return (
    <ChangeForm
      form={form}
      label={surplus > 0 ? `Save and retire ${counted(surplus, 'server')}` : 'Save'}
      isDestructive={surplus > 0}
      done="The group is saved."
      save={(call, values) =>
        call('PUT', `${path}/config`, {
          ...values,
          scaleOutCooldown: optionalNumber(values.scaleOutCooldown ?? '') ?? null,
          scaleInCooldown: optionalNumber(values.scaleInCooldown ?? '') ?? null,
        })
      }
      onDone={close}
      onCancel={close}
    >
      <SizingFields form={form} />
      <FieldRow>
        <NumberInput
          label="Before scale-out (s)"
          {...cooldown}
          {...form.getInputProps('scaleOutCooldown')}
        />
        <NumberInput
          label="Before scale-in (s)"
          {...cooldown}
          {...form.getInputProps('scaleInCooldown')}
        />
      </FieldRow>
    </ChangeForm>
  );
}
