import { Alert, Button, Group, Skeleton, Text } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import type { UseQueryResult } from '@tanstack/react-query';
import { TriangleAlert } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { clockTime } from './format';

/** Shows a reading, or that it is on its way or has failed. An old one is marked as such. */
export function Loaded<Data>({
  query,
  height,
  children,
}: {
  query: UseQueryResult<Data>;
  height?: number;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, dataUpdatedAt, errorUpdateCount, refetch } = query;
  // A first reading that is being tried again has no error for the moment.
  const [lastError, setLastError] = useState(error);
  if (error && error !== lastError) setLastError(error);

  if (data === undefined) {
    if (errorUpdateCount === 0 || !lastError) return <Placeholder height={height} />;
    return (
      <Failure error={lastError}>
        <Button variant="default" size="compact-sm" onClick={() => void refetch()}>
          Try again
        </Button>
      </Failure>
    );
  }
  return (
    <>
      {error && (
        <Text role="status" size="xs" c="var(--warning)" mb="xs">
          {error.message} This is from {clockTime(dataUpdatedAt)}.
        </Text>
      )}
      {children(data)}
    </>
  );
}

export function Placeholder({ height = 120 }: { height?: number }): ReactNode {
  return <Skeleton role="status" aria-label="Loading" height={height} />;
}

export function Failure({
  error,
  children,
}: {
  error?: Error | null;
  children?: ReactNode;
}): ReactNode {
  if (!error) return null;
  return (
    <Alert color="red" icon={<TriangleAlert size={18} />} p="sm">
      <Group justify="space-between" gap="xs">
        <span className="wraps">{error.message}</span>
        {children}
      </Group>
    </Alert>
  );
}

export function tellOfFailure({ message }: Error): void {
  notifications.show({ message, color: 'red', autoClose: 10_000 });
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text size="sm" c="dimmed" ta="center" py="lg">
      {children}
    </Text>
  );
}

export function Aside({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text size="xs" c="dimmed" className="wraps">
      {children}
    </Text>
  );
}
