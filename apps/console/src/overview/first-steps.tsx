import { Code, SimpleGrid, Stack, Text } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { NewGroupForm } from '../groups/group-forms';
import { useMay } from '../session/session';
import { CopyField, DialogButton } from '../ui/actions';
import { Panel } from '../ui/page';

export function FirstSteps(): ReactNode {
  const mayWrite = useMay('write');
  return (
    <Panel title="Get started">
      <Text size="sm" mb="md">
        A group is a set of identical servers, whose number follows their load. There are three ways
        to your first.
      </Text>
      <SimpleGrid cols={{ base: 1, md: 3 }} spacing="xl">
        <Way
          title="Here"
          about="The image “sample” is a small web app that runs on Headroom’s own machine. Add a policy on the group’s page."
        >
          {mayWrite && (
            <div>
              <DialogButton
                label="Create your first group"
                title="New group"
                icon={Plus}
                look="primary"
                isWide
              >
                {(close) => <NewGroupForm close={close} />}
              </DialogButton>
            </div>
          )}
        </Way>
        <Way
          title="From your own app"
          about="On Headroom’s machine, this puts copies of any command behind a load balancer, and scales them by CPU."
        >
          <CopyField
            label="Command for an app"
            value="headroom run -- python3 app.py --port '$PORT'"
          />
        </Way>
        <Way
          title="From a file"
          about={
            <>
              Declare groups, policies and alarms in YAML. Headroom comes with{' '}
              <Code>examples/fleet.yaml</Code>.
            </>
          }
        >
          <CopyField label="Command for a file" value="headroom apply -f fleet.yaml" />
        </Way>
      </SimpleGrid>
    </Panel>
  );
}

function Way({
  title,
  about,
  children,
}: {
  title: string;
  about: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Stack gap="xs" justify="space-between">
      <div>
        <Text size="sm" fw={600} mb={2}>
          {title}
        </Text>
        <Text size="sm" c="dimmed">
          {about}
        </Text>
      </div>
      <div>{children}</div>
    </Stack>
  );
}
