import { Alert, Box, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { money } from '#backtest/rules/figures';
import { useGet } from '../api/queries';
import type { AutoscaleResponse, Standing } from '../api/types';
import { PolicyPanel } from '../policies/policy-panel';
import { useTenant } from '../session/session';
import { counted, fullTime } from '../ui/format';
import { Page } from '../ui/page';
import { Failure, Loaded, Placeholder } from '../ui/states';
import { Status } from '../ui/status';
import { Cooldown, Time } from '../ui/time';
import { type GroupProps, statusOf, useGroup } from './group';
import { ForecastChart } from './forecast-chart';
import { GroupActions } from './group-actions';
import { GroupChart } from './group-chart';
import { LogPanel } from './log-panel';
import { RefreshProgress } from './refresh';
import { OperationPanel } from './operation-panel';
import { ServerPanel } from './server-panel';
import { TimelinePanel } from './timeline-panel';

export function GroupPage(): ReactNode {
  const { manifest, path, page } = useGroup();
  return (
    <Loaded query={manifest} height={400}>
      {(group) => <GroupView group={group} path={path} page={page} />}
    </Loaded>
  );
}

function GroupView({ page, ...subject }: GroupProps & { page: string }): ReactNode {
  const {
    group: {
      state,
      groupConfiguration: { minEntities, maxEntities },
    },
    path,
  } = subject;
  const { home } = useTenant();
  const { data: standing } = useGet<Standing>(`${path}/standing`);

  const { price, currency } = standing ?? {};
  const cost =
    price === undefined
      ? ''
      : ` That size costs ${money(price * state.desiredCapacity, currency)} an hour.`;

  return (
    <Page
      title={state.name}
      trail={[['Overview', home]]}
      badge={
        <>
          <Status of={statusOf(state)} />
          <Cooldown until={standing?.cooldownUntil} />
        </>
      }
      about={`${state.activeCapacity} of ${counted(state.desiredCapacity, 'server')} active. It may have ${minEntities} to ${maxEntities}.${cost}`}
      actions={<GroupActions {...subject} page={page} />}
    >
      {state.errors?.map(({ message }) => (
        <Failure key={message} error={new Error(message)} />
      ))}
      {state.warnings?.map(({ message }) => (
        <Alert key={message} color="yellow" p="sm" classNames={{ message: 'wraps' }}>
          {message}
        </Alert>
      ))}
      <WhyThisSize {...subject} standing={standing} />
      {standing?.refresh && <RefreshProgress refresh={standing.refresh} path={path} />}
      <GroupChart {...subject} />
      <ForecastChart {...subject} />
      <Box className="columns" style={{ '--columns': 'repeat(2, minmax(0, 1fr))' }}>
        <TimelinePanel path={path} />
        <Stack>
          <PolicyPanel {...subject} standing={standing} />
          <ServerPanel {...subject} />
          <OperationPanel {...subject} />
        </Stack>
      </Box>
      <LogPanel {...subject} />
    </Page>
  );
}

/** The decision that set the size, and the hold that has kept it since. */
function WhyThisSize({
  group: { state, groupConfiguration },
  path,
  standing,
}: GroupProps & { standing?: Standing }): ReactNode {
  const { data } = useGet<AutoscaleResponse<'decisionList'>>(`${path}/decisions`);
  if (!data) return <Placeholder height={74} />;
  const [latest] = data.decisions;
  const scaling = data.decisions.find(({ outcome }) => outcome === 'scaled');
  const isAtMinimum = state.desiredCapacity === groupConfiguration.minEntities;
  return (
    <Alert
      role="region"
      title={`Why ${counted(state.desiredCapacity, 'server')}`}
      p="sm"
      px="md"
      classNames={{ message: 'wraps' }}
    >
      {!scaling && (
        <div>
          {isAtMinimum
            ? 'That is its minimum, and no policy has resized it lately.'
            : 'No policy has resized it lately.'}
        </div>
      )}
      {[scaling, latest !== scaling && latest].map(
        (each) =>
          each && (
            <Box key={each.id} mt={2}>
              {each.message}{' '}
              <Text span inherit c="dimmed">
                <Time of={each.time} />
              </Text>
            </Box>
          ),
      )}
      {Object.entries({ 'at least': standing?.floor, 'at most': standing?.ceiling }).map(
        ([side, bound]) =>
          bound && (
            <div key={side}>
              Policy “{bound.policy.name}” holds it to {side} {bound.size} until{' '}
              {fullTime(bound.until)}.
            </div>
          ),
      )}
      {state.paused && (
        <div>It is paused, so no policy runs, and no server is launched or retired.</div>
      )}
    </Alert>
  );
}
