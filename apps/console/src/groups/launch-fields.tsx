import { Autocomplete, NativeSelect, NumberInput, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import type { LaunchConfiguration } from '#scaling/groups/launch-configuration';
import { HEALTH_CHECK_DEFAULTS } from '#scaling/rules/server';
import { FieldRow, optionalNumber } from '../ui/change-form';
import { options } from '../ui/url-state';

export type LaunchArgs = LaunchConfiguration['args'];
type HealthCheck = LaunchArgs['healthCheck'];

interface Editing<Value> {
  value: Value;
  onChange: (value: Value) => void;
}

const WHOLE = { allowDecimal: false, allowNegative: false };

/** A field changes only its own part, so whatever has no field here stays as it is. */
export function LaunchFields({ value: args, onChange }: Editing<LaunchArgs>): ReactNode {
  const change = (part: Partial<LaunchArgs>): void => onChange({ ...args, ...part });
  const { server } = args;
  const [balancer, ...otherBalancers] = args.loadBalancers ?? [];
  const changeBalancer = (part: Partial<typeof balancer>): void => {
    const first = { loadBalancerId: '', port: 80, ...balancer, ...part };
    change({
      loadBalancers: first.loadBalancerId === '' ? otherBalancers : [first, ...otherBalancers],
    });
  };
  return (
    <>
      <FieldRow>
        <TextInput
          label="Image"
          value={server.imageRef ?? ''}
          onChange={({ target }) => change({ server: { ...server, imageRef: target.value } })}
        />
        <TextInput
          label="Flavor"
          required
          value={server.flavorRef}
          onChange={({ target }) => change({ server: { ...server, flavorRef: target.value } })}
        />
        <Autocomplete
          label="Provider"
          placeholder="The default"
          data={['simulated']}
          value={args.provider ?? ''}
          onChange={(provider) => change({ provider: provider || undefined })}
        />
      </FieldRow>
      <FieldRow>
        <TextInput
          label="Load balancer"
          placeholder="None"
          // Emptied, the field would show the next one.
          disabled={otherBalancers.length > 0}
          value={balancer?.loadBalancerId ?? ''}
          onChange={({ target }) => changeBalancer({ loadBalancerId: target.value })}
        />
        <NumberInput
          label="Servers’ port"
          {...WHOLE}
          required={!!balancer}
          disabled={!balancer}
          value={balancer?.port ?? ''}
          onChange={(port) => balancer && changeBalancer({ port: optionalNumber(port) })}
        />
      </FieldRow>
      <HealthCheckFields
        value={args.healthCheck}
        onChange={(healthCheck) => change({ healthCheck })}
      />
    </>
  );
}

function HealthCheckFields({ value: check, onChange }: Editing<HealthCheck>): ReactNode {
  const setType = (type: string): void => {
    if (type === 'http') onChange({ ...check, type });
    else onChange(type === 'tcp' ? { ...check, type, path: undefined } : undefined);
  };
  const number = (
    label: string,
    key: 'port' | 'interval' | 'timeout' | 'gracePeriod' | 'unhealthyAfter',
  ): ReactNode =>
    check && (
      <NumberInput
        label={label}
        placeholder={key === 'port' ? 'The servers’' : String(HEALTH_CHECK_DEFAULTS[key])}
        {...WHOLE}
        value={check[key] ?? ''}
        onChange={(given) => onChange({ ...check, [key]: optionalNumber(given) })}
      />
    );
  return (
    <>
      <FieldRow>
        <NativeSelect
          label="Health check"
          data={options([
            ['', 'None'],
            ['http', 'HTTP'],
            ['tcp', 'TCP'],
          ])}
          value={check?.type ?? ''}
          onChange={({ target }) => setType(target.value)}
        />
        {check?.type === 'http' && (
          <TextInput
            label="Path"
            placeholder={HEALTH_CHECK_DEFAULTS.path}
            value={check.path ?? ''}
            onChange={({ target }) => onChange({ ...check, path: target.value || undefined })}
          />
        )}
        {number('Port to check', 'port')}
      </FieldRow>
      {check && (
        <FieldRow>
          {number('Check each (s)', 'interval')}
          {number('Timeout (s)', 'timeout')}
          {number('Time to boot (s)', 'gracePeriod')}
          {number('Replace after (s)', 'unhealthyAfter')}
        </FieldRow>
      )}
    </>
  );
}
