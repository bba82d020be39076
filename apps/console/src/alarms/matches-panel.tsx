import { Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { printMetric } from '#metrics/rules/metric';
import { useGet } from '../api/queries';
import type { MonascaResponse } from '../api/types';
import { amount } from '../ui/format';
import { Panel } from '../ui/page';
import { Aside, Loaded } from '../ui/states';

/** `path` is the saved definition's. */
export function MatchesPanel({ path }: { path: string }): ReactNode {
  const explanation = useGet<MonascaResponse<'explanation'>>(`${path}/explanation`, {
    every: 30_000,
  });
  return (
    <Panel title="What it matches">
      <Loaded query={explanation} height={60}>
        {({ selectors }) => (
          <Stack gap="xs" className="wraps">
            {selectors.map(({ match_count: count, near_matches: near, ...selector }) => (
              <div key={printMetric(selector)}>
                <Text size="sm">
                  {count === 0 ? 'No' : amount(count)} series {count > 1 ? 'match' : 'matches'}{' '}
                  {printMetric(selector)}.
                </Text>
                {near.map((each) => (
                  <Aside key={printMetric(each)}>
                    {printMetric(each)} nearly does, but {each.mismatches.join(', and ')}.
                  </Aside>
                ))}
              </div>
            ))}
          </Stack>
        )}
      </Loaded>
    </Panel>
  );
}
