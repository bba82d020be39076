import {
  Box,
  Checkbox,
  MultiSelect,
  NativeSelect,
  NumberInput,
  Stack,
  TagsInput,
  Textarea,
  TextInput,
} from '@mantine/core';
import { useForm } from '@mantine/form';
import { useDebouncedValue } from '@mantine/hooks';
import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { unique } from '#platform/rules/collections';
import type { Call } from '../api/http';
import { readAll, useGet, useLive } from '../api/queries';
import type { Definition, NotificationMethod } from '../api/types';
import { RangePicker } from '../charts/range';
import { useMay, useSubjectId, useTenant } from '../session/session';
import { ConfirmButton } from '../ui/actions';
import { ChangeForm, FieldRow, type NumberField, optionalNumber } from '../ui/change-form';
import { sentenceCase } from '../ui/format';
import { Page, Panel } from '../ui/page';
import { Empty, Loaded, Placeholder } from '../ui/states';
import { useUrlState } from '../ui/url-state';
import { SEVERITIES, thresholdsOf } from './alarm';
import { FiringPreview, PREVIEW_RANGE } from './firing-preview';
import { MatchesPanel } from './matches-panel';
import { NO_POLICY_ACTION, PolicyActionFields, withPolicyMethod } from './policy-action';

const ACTION_LISTS = [
  ['alarm_actions', 'Notify on alarm'],
  ['ok_actions', 'Notify on OK'],
  ['undetermined_actions', 'Notify when data stops'],
] as const;

export function DefinitionPage(): ReactNode {
  const id = useSubjectId();
  const definition = useGet<Definition>(`/v2.0/alarm-definitions/${id}`, {
    enabled: id !== 'new',
    every: false,
  });
  if (id === 'new') return <Editor />;
  // A form starts from its first values, so those must not be an earlier visit's.
  return definition.isFetchedAfterMount ? (
    <Loaded query={definition}>{(data) => <Editor definition={data} />}</Loaded>
  ) : (
    <Placeholder height={400} />
  );
}

function findFault(expression: string): string | null {
  try {
    thresholdsOf(expression);
    return null;
  } catch (error) {
    return (error as Error).message.replace(/^./, (first) => first.toUpperCase());
  }
}

function Editor({ definition }: { definition?: Definition }): ReactNode {
  const { api, home } = useTenant();
  const [suggested] = useUrlState('expression');
  const mayWrite = useMay('write');
  const {
    name = '',
    description = '',
    expression = suggested,
    match_by = [],
    severity = 'LOW',
    actions_enabled = true,
    alarm_actions = [],
    ok_actions = [],
    undetermined_actions = [],
  } = definition ?? {};
  const form = useForm({
    initialValues: {
      name,
      description,
      expression,
      match_by,
      severity,
      actions_enabled,
      late_allowance: (definition?.late_allowance ?? '') as NumberField,
      alarm_actions,
      ok_actions,
      undetermined_actions,
      policyAction: NO_POLICY_ACTION,
    },
    validate: { expression: findFault },
    validateInputOnChange: ['expression'],
  });
  const { data: methods = [] } = useLive(
    ['all methods'],
    (call) => readAll<NotificationMethod>(call, '/v2.0/notification-methods?sort_by=name'),
    { every: false },
  );
  const [typed] = useDebouncedValue(form.values.expression, 500);

  const list = `${home}/definitions`;
  const path = `/v2.0/alarm-definitions${definition ? `/${definition.id}` : ''}`;
  const save = (call: Call, { policyAction, ...values }: typeof form.values): Promise<unknown> => {
    const saveWith = (...methodIds: string[]): Promise<unknown> =>
      call(definition ? 'PATCH' : 'POST', `${path}?group_names=true`, {
        ...values,
        alarm_actions: unique([...values.alarm_actions, ...methodIds]),
        late_allowance: optionalNumber(values.late_allowance) ?? null,
      });
    return policyAction.policyId ? withPolicyMethod(call, api, policyAction, saveWith) : saveWith();
  };
  const fields = (
    <>
      <TextInput label="Name" required {...form.getInputProps('name')} />
      <Textarea
        label="Expression"
        required
        autosize
        minRows={2}
        spellCheck={false}
        placeholder="avg(server.cpu_perc{scale_group=shop}) > 80 times 3"
        styles={{ input: { fontFamily: 'monospace', fontSize: 13 } }}
        errorProps={{ 'aria-live': 'polite' }}
        {...form.getInputProps('expression')}
      />
      <FieldRow>
        <TagsInput
          label="An alarm for each"
          placeholder={form.values.match_by.length > 0 ? '' : 'One for all'}
          data={['hostname', 'scale_group']}
          disabled={!!definition}
          {...form.getInputProps('match_by')}
        />
        <NativeSelect
          label="Severity"
          data={SEVERITIES.map((value) => ({ value, label: sentenceCase(value) }))}
          {...form.getInputProps('severity')}
        />
      </FieldRow>
      <NumberInput
        label="Allowance for late data (s)"
        placeholder="The installation's"
        allowDecimal={false}
        allowNegative={false}
        {...form.getInputProps('late_allowance')}
      />
      <TextInput label="Description" {...form.getInputProps('description')} />
      {ACTION_LISTS.map(([key, label]) => (
        <MultiSelect
          key={key}
          label={label}
          searchable
          limit={50}
          nothingFoundMessage="No such notification method"
          data={methods.map(({ id, name }) => ({ value: id, label: name }))}
          {...form.getInputProps(key)}
        />
      ))}
      {mayWrite && (
        <PolicyActionFields
          value={form.values.policyAction}
          onChange={(policyAction) => form.setValues({ policyAction })}
        />
      )}
      {definition && (
        <Checkbox
          label="Send its notifications"
          {...form.getInputProps('actions_enabled', { type: 'checkbox' })}
        />
      )}
    </>
  );

  return (
    <Page
      title={definition?.name ?? 'New definition'}
      trail={[['Alarm definitions', list]]}
      actions={
        mayWrite &&
        definition && (
          <ConfirmButton
            label="Delete"
            icon={Trash2}
            question={`Delete “${name}”?`}
            consequence="Its alarms and its silences go with it."
            run={(call) => call('DELETE', path)}
            done="The definition is deleted."
            thenGoTo={() => list}
          />
        )
      }
    >
      <Box className="columns" style={{ '--columns': '440px minmax(0, 1fr)' }}>
        <Panel title="Definition">
          {mayWrite ? (
            <ChangeForm
              form={form}
              label="Save definition"
              done="The definition is saved."
              save={save}
              thenGoTo={() => list}
            >
              {fields}
            </ChangeForm>
          ) : (
            <Stack gap="sm">{fields}</Stack>
          )}
        </Panel>
        <Stack>
          <Panel
            title="When it would have fired"
            actions={<RangePicker fallback={PREVIEW_RANGE} />}
          >
            {findFault(typed) ? (
              <Empty>Write an expression to see it on the stored measurements.</Empty>
            ) : (
              <FiringPreview expression={typed} matchBy={form.values.match_by} />
            )}
          </Panel>
          {definition && <MatchesPanel path={path} />}
        </Stack>
      </Box>
    </Page>
  );
}
