import {
  ActionIcon,
  AppShell,
  Box,
  Burger,
  Group,
  useComputedColorScheme,
  useMantineColorScheme,
} from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { Moon, Sun } from 'lucide-react';
import type { ReactNode } from 'react';
import { Outlet, ScrollRestoration, useLocation } from 'react-router';
import { AccountMenu } from './account-menu';
import { Brand } from './brand';
import { Navigation } from './navigation';
export function Shell(): ReactNode {
  const [isMenuOpen, menu] = useDisclosure();
  const { pathname } = useLocation();
  const scheme = useComputedColorScheme();
  const { setColorScheme } = useMantineColorScheme();
  const otherScheme = scheme === 'dark' ? 'light' : 'dark';

  return (
    <AppShell
      header={{ height: 56 }}
      navbar={{ width: 220, breakpoint: 'sm', collapsed: { mobile: !isMenuOpen } }}
      padding={{ base: 'sm', sm: 'lg' }}
    >
      <AppShell.Header>
        <a className="skip-link" href="#content">
          Skip to the content
        </a>
        <Group h="100%" px="md" gap="sm" wrap="nowrap">
          <Burger
            opened={isMenuOpen}
            onClick={menu.toggle}
            hiddenFrom="sm"
            size="sm"
            aria-label="Menu"
            aria-expanded={isMenuOpen}
          />
          <Brand />
          <ActionIcon
            ml="auto"
            variant="default"
            size="lg"
            aria-label={`Use the ${otherScheme} theme`}
            onClick={() => setColorScheme(otherScheme)}
          >
            {scheme === 'dark' ? <Sun size={16} /> : <Moon size={16} />}
          </ActionIcon>
          <AccountMenu />
        </Group>
      </AppShell.Header>
      {/* Out of sight, its links must be out of the tab order too. */}
      <AppShell.Navbar
        p="xs"
        display={{ base: isMenuOpen ? 'flex' : 'none', sm: 'flex' }}
        style={{ overflowY: 'auto' }}
      >
        <Navigation onGo={menu.close} />
      </AppShell.Navbar>
      <AppShell.Main id="content" tabIndex={-1} style={{ outline: 'none' }}>
        <Box key={pathname} maw={1500} mx="auto">
          <Outlet />
        </Box>
      </AppShell.Main>
      <ScrollRestoration />
    </AppShell>
  );
}
