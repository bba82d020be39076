import { Group, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import logo from '../logo.svg';

export function Brand(): ReactNode {
  return (
    <Group gap={10} wrap="nowrap" justify="center">
      <img src={logo} alt="" width={28} height={28} />
      <Text fw={650} size="lg">
        Headroom
      </Text>
    </Group>
  );
}
