import { Anchor, Breadcrumbs, Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { amount } from './format';
import type { Tone } from './status';

interface PageProps {
  title: string;
  /** The pages above it. */
  trail?: [label: string, path: string][];
  badge?: ReactNode;
  about?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

export function Page({ title, trail, badge, about, actions, children }: PageProps): ReactNode {
  useDocumentTitle(`${title} · Headroom`);
  return (
    <Stack>
      <Group justify="space-between" align="flex-end">
        <Stack gap={2} className="wraps">
          {trail && (
            <Breadcrumbs separatorMargin={6} styles={{ breadcrumb: { whiteSpace: 'normal' } }}>
              {trail.map(([label, path]) => (
                <Anchor key={path} component={Link} to={path}>
                  {label}
                </Anchor>
              ))}
            </Breadcrumbs>
          )}
          <Group gap="xs">
            <Title order={1}>{title}</Title>
            {badge}
          </Group>
          {about && (
            <Text size="sm" c="dimmed">
              {about}
            </Text>
          )}
        </Stack>
        {actions && <Group gap="xs">{actions}</Group>}
      </Group>
      {children}
    </Stack>
  );
}

export function Panel({
  title,
  actions,
  children,
}: {
  title?: string;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Paper component="section" aria-label={title} withBorder p="md" miw={0}>
      {(title ?? actions) && (
        <Group justify="space-between" mb="sm" gap="xs" mih={30}>
          {title && (
            <Title order={2} className="wraps">
              {title}
            </Title>
          )}
          {actions && <Group gap="xs">{actions}</Group>}
        </Group>
      )}
      {children}
    </Paper>
  );
}

export function Stat({
  label,
  value,
  note,
  tone,
}: {
  label: string;
  value?: ReactNode;
  note?: ReactNode;
  tone?: Tone;
}): ReactNode {
  return (
    <Paper withBorder px="md" py="sm">
      <Text size="sm" c="dimmed">
        {label}
      </Text>
      <Group gap={6} align="baseline">
        <Text fz={26} fw={600} lh={1.3} c={tone && `var(--${tone})`}>
          {typeof value === 'number' ? amount(value) : (value ?? '–')}
        </Text>
        {note && (
          <Text size="sm" c="dimmed">
            {note}
          </Text>
        )}
      </Group>
    </Paper>
  );
}
