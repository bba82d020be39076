import { Button, Menu, Modal, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { BookOpen, CircleUser, KeyRound, LogOut } from 'lucide-react';
import type { ReactNode } from 'react';
import { PasswordForm } from '../session/password-form';
import { signOut, useSession } from '../session/session';
import { tellOfFailure } from '../ui/states';

export function AccountMenu(): ReactNode {
  const { username } = useSession();
  const [isChanging, dialog] = useDisclosure();
  return (
    <>
      <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
        <Menu.Target>
          <Button
            variant="default"
            size="compact-md"
            h={34}
            fz="sm"
            maw={180}
            aria-label={username}
          >
            <CircleUser size={16} style={{ flex: 'none' }} />
            <Text span inherit truncate visibleFrom="xs" ml={8}>
              {username}
            </Text>
          </Button>
        </Menu.Target>
        <Menu.Dropdown>
          <Menu.Item leftSection={<KeyRound size={16} />} onClick={dialog.open}>
            Change password
          </Menu.Item>
          <Menu.Item
            leftSection={<BookOpen size={16} />}
            component="a"
            href="/docs"
            target="_blank"
          >
            API reference
          </Menu.Item>
          <Menu.Item
            leftSection={<LogOut size={16} />}
            onClick={() => void signOut().catch(tellOfFailure)}
          >
            Sign out
          </Menu.Item>
        </Menu.Dropdown>
      </Menu>
      <Modal opened={isChanging} onClose={dialog.close} title="Change password">
        <PasswordForm onDone={dialog.close} />
      </Modal>
    </>
  );
}
