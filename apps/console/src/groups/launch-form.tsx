import { Checkbox, NumberInput, Switch, Textarea } from '@mantine/core';
import { useForm } from '@mantine/form';
import type { ReactNode } from 'react';
import type { Call } from '../api/http';
import { ChangeForm, FieldRow, type NumberField, optionalNumber } from '../ui/change-form';
import type { GroupProps } from './group';
import { type LaunchArgs, LaunchFields } from './launch-fields';

export function LaunchForm({ group, path, close }: GroupProps & { close: () => void }): ReactNode {
  const form = useForm({
    initialValues: {
      args: group.launchConfiguration.args as LaunchArgs,
      /** While it is shown, it counts in place of `args`. */
      json: null as string | null,
      replaces: true,
      force: false,
      batchSize: '' as NumberField,
      soak: 30,
    },
    validate: { json: findJsonFault },
  });
  const save = (
    call: Call,
    { args, json, replaces, force, batchSize, soak }: typeof form.values,
  ): Promise<unknown> => {
    const launchConfiguration = {
      type: 'launch_server',
      args: json === null ? args : readArgs(json),
    };
    return replaces
      ? call('POST', `${path}/refresh`, {
          launchConfiguration,
          force,
          batchSize: optionalNumber(batchSize),
          soak,
        })
      : call('PUT', `${path}/launch`, launchConfiguration);
  };
  const { args, json, replaces, force } = form.values;
  const toggleJson = (): void => {
    if (json === null) form.setValues({ json: JSON.stringify(args, null, 2) });
    else if (!form.validateField('json').hasError)
      form.setValues({ args: readArgs(json), json: null });
  };
  return (
    <ChangeForm
      form={form}
      label={replaces ? `Replace ${force ? 'all' : 'outdated'} servers` : 'Save'}
      isDestructive={replaces}
      save={save}
      onDone={close}
      onCancel={close}
    >
      {json === null ? (
        <LaunchFields value={args} onChange={(changed) => form.setValues({ args: changed })} />
      ) : (
        <Textarea
          label="Launch configuration"
          autosize
          maxRows={18}
          spellCheck={false}
          styles={{ input: { fontFamily: 'monospace', fontSize: 12 } }}
          {...form.getInputProps('json')}
        />
      )}
      <Switch label="Show every field, as JSON" checked={json !== null} onChange={toggleJson} />
      <Checkbox
        label="Replace the servers that have another launch configuration"
        description="New ones serve before old ones drain, and a failure rolls back."
        {...form.getInputProps('replaces', { type: 'checkbox' })}
      />
      {replaces && (
        <Checkbox
          label="Replace the others too"
          description="For new code under the same image."
          {...form.getInputProps('force', { type: 'checkbox' })}
        />
      )}
      {replaces && (
        <FieldRow>
          <NumberInput
            label="Servers at a time"
            placeholder="A quarter"
            allowDecimal={false}
            {...form.getInputProps('batchSize')}
          />
          <NumberInput
            label="Serve before old ones go (s)"
            required
            allowDecimal={false}
            {...form.getInputProps('soak')}
          />
        </FieldRow>
      )}
    </ChangeForm>
  );
}

function readArgs(json: string): LaunchArgs {
  const args = JSON.parse(json) as LaunchArgs | null;
  if (!args?.server) throw new Error('It needs a "server".');
  if (!Array.isArray(args.loadBalancers ?? [])) throw new Error('"loadBalancers" must be a list.');
  return args;
}

function findJsonFault(text: string | null): string | null {
  try {
    if (text !== null) readArgs(text);
    return null;
  } catch (error) {
    return (error as Error).message;
  }
}
