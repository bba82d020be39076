import {
  Autocomplete,
  Box,
  Button,
  Divider,
  FileInput,
  NativeSelect,
  NumberInput,
  Stack,
  TextInput,
} from '@mantine/core';
import { useForm, type UseFormReturnType } from '@mantine/form';
import { FlaskConical, Lightbulb, Rocket } from 'lucide-react';
import type { ReactNode } from 'react';
import { useChange } from '../api/queries';
import { type GroupProps, useGroup } from '../groups/group';
import { useMetricNames } from '../metrics/metric-names';
import { PolicyFields, savePolicy } from '../policies/policy-fields';
import { toValues } from '../policies/policy-values';
import { useMay, useTenant } from '../session/session';
import { ConfirmButton } from '../ui/actions';
import { FieldRow } from '../ui/change-form';
import { Page, Panel } from '../ui/page';
import { Empty, Failure, Loaded, Placeholder } from '../ui/states';
import { options, useUrlState } from '../ui/url-state';
import { AdviceResult } from './advice-result';
import { BacktestResult } from './backtest-result';
import { type Assumptions, compare, type Proposal, suggest } from './compare';

export function BacktestPage(): ReactNode {
  const { manifest, path, page } = useGroup();
  const { home } = useTenant();
  return (
    <Loaded query={manifest} height={400}>
      {(group) => (
        <Page
          title="Backtest"
          trail={[
            ['Overview', home],
            [group.state.name, page],
          ]}
          about="Replay past demand through the rules that run live. Nothing changes until you apply it."
        >
          <Workbench group={group} path={path} page={page} />
        </Page>
      )}
    </Loaded>
  );
}

function Workbench({ group, path, page }: GroupProps & { page: string }): ReactNode {
  const policies = group.scalingPolicies;
  const [chosen, choose] = useUrlState(
    'policy',
    (policies.find(({ type }) => type === 'target_tracking') ?? policies[0])?.id ?? 'new',
  );
  const policy = policies.find(({ id }) => id === chosen);
  const form = useForm({ initialValues: toValues(policy) });
  const assumptions = useForm<Assumptions>({
    initialValues: {
      source: '7',
      file: null,
      column: '',
      decimalMark: '',
      dayOrder: '',
      bootTime: 180,
      capacity: '',
      metric: '',
      price: '',
      overloadedPercent: 0.1,
    },
  });
  const replay = useChange((call, proposal: Proposal) =>
    compare(call, { group, path }, proposal, assumptions.values),
  );
  const sweep = useChange((call) => suggest(call, path, assumptions.values));
  const mayWrite = useMay('write');

  const pick = (id: string): void => {
    choose(id);
    form.setValues(toValues(policies.find((each) => each.id === id)));
  };
  // What is applied is what was replayed, whatever has been typed since.
  const tried = replay.variables;
  const apply = mayWrite && replay.data && tried && (
    <ConfirmButton
      label="Apply the proposal"
      icon={Rocket}
      look="primary"
      verb="Apply"
      question={`Apply “${tried.values.name}”?`}
      consequence="It takes effect at once, as it was replayed, and may launch or retire servers."
      run={(call) => savePolicy(call, path, { ...tried.values, dryRun: false }, tried.policyId)}
      done="The policy is applied."
      thenGoTo={() => page}
    />
  );

  return (
    <Box className="columns" style={{ '--columns': '400px minmax(0, 1fr)' }}>
      <Panel title="Proposal">
        <Stack
          gap="sm"
          renderRoot={(props) => (
            <form
              {...props}
              onSubmit={form.onSubmit((values) => {
                sweep.reset();
                replay.mutate({ policyId: policy?.id, values });
              })}
            />
          )}
        >
          <NativeSelect
            label="Policy"
            value={policy?.id ?? 'new'}
            onChange={({ target }) => pick(target.value)}
            data={[
              ...policies.map(({ id, name }) => ({ value: id, label: name })),
              { value: 'new', label: 'A new policy' },
            ]}
          />
          <PolicyFields form={form} isNew={!policy} />
          <Divider mt="xs" />
          <AssumptionFields form={assumptions} />
          <Button
            type="submit"
            variant={replay.data ? 'default' : 'filled'}
            loading={replay.isPending}
            leftSection={<FlaskConical size={15} />}
          >
            Run backtest
          </Button>
          <Divider mt="xs" label="or let Headroom try the settings" />
          <NumberInput
            label="Overload to allow (% of the time)"
            allowNegative={false}
            {...assumptions.getInputProps('overloadedPercent')}
          />
          <Button
            variant="default"
            loading={sweep.isPending}
            leftSection={<Lightbulb size={15} />}
            onClick={() => {
              replay.reset();
              sweep.mutate();
            }}
          >
            Suggest settings
          </Button>
        </Stack>
      </Panel>
      <Panel title="Result" actions={apply}>
        {replay.isIdle && sweep.isIdle && (
          <Empty>Change the policy, and run the backtest to see it beside the current one.</Empty>
        )}
        {(replay.isPending || sweep.isPending) && <Placeholder height={460} />}
        <Failure error={replay.error ?? sweep.error} />
        {sweep.data?.advice && (
          <AdviceResult
            group={group}
            path={path}
            page={page}
            present={sweep.data}
            advice={sweep.data.advice}
          />
        )}
        {replay.data && <BacktestResult {...replay.data} />}
      </Panel>
    </Box>
  );
}

function AssumptionFields({ form }: { form: UseFormReturnType<Assumptions> }): ReactNode {
  const metricNames = useMetricNames();
  return (
    <>
      <FieldRow>
        <NativeSelect
          label="Demand"
          data={options([
            ['1', 'The last day'],
            ['7', 'The last week'],
            ['30', 'The last 30 days'],
            ['csv', 'A CSV file'],
          ])}
          {...form.getInputProps('source')}
        />
        <Autocomplete
          label="Measured by"
          placeholder="The rules’ metric"
          data={metricNames}
          limit={50}
          {...form.getInputProps('metric')}
        />
      </FieldRow>
      {form.values.source === 'csv' && (
        <FieldRow>
          <FileInput
            label="File"
            placeholder="Times and demand"
            accept=".csv,.tsv,.txt"
            {...form.getInputProps('file')}
          />
          <TextInput
            label="Column"
            placeholder="If it has several"
            {...form.getInputProps('column')}
          />
          <NativeSelect
            label="Decimal mark"
            data={options([
              ['', 'As the file shows'],
              ['point', 'A point'],
              ['comma', 'A comma'],
            ])}
            {...form.getInputProps('decimalMark')}
          />
          <NativeSelect
            label="Order of dates"
            data={options([
              ['', 'As the file shows'],
              ['day-first', 'Day first'],
              ['month-first', 'Month first'],
            ])}
            {...form.getInputProps('dayOrder')}
          />
        </FieldRow>
      )}
      <FieldRow>
        <NumberInput
          label="Boot time (s)"
          allowDecimal={false}
          allowNegative={false}
          {...form.getInputProps('bootTime')}
        />
        <NumberInput
          label="One server can meet"
          placeholder="100%, or the target"
          allowNegative={false}
          {...form.getInputProps('capacity')}
        />
      </FieldRow>
      <NumberInput
        label="Price of a server for an hour"
        placeholder="The provider’s"
        allowNegative={false}
        {...form.getInputProps('price')}
      />
    </>
  );
}
