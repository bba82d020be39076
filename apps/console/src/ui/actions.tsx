import { ActionIcon, Button, CopyButton, Modal, Text, TextInput, Tooltip } from '@mantine/core';
import { useForm } from '@mantine/form';
import { useDisclosure } from '@mantine/hooks';
import { Check, Copy, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Call } from '../api/http';
import { type ChangeOptions, useChange } from '../api/queries';
import { ChangeForm } from './change-form';
import { tellOfFailure } from './states';

export interface Look {
  label: string;
  icon?: LucideIcon;
  /** `icon` shows the label only as a tooltip. */
  look?: 'primary' | 'plain' | 'small' | 'icon';
}

function Trigger({
  label,
  icon: Icon,
  look = 'plain',
  ...press
}: Look & { onClick: () => void; loading?: boolean }): ReactNode {
  if (look === 'icon') {
    return (
      <Tooltip label={label} events={{ hover: true, focus: true, touch: false }}>
        <ActionIcon variant="default" size={30} aria-label={label} {...press}>
          {Icon && <Icon size={15} />}
        </ActionIcon>
      </Tooltip>
    );
  }
  return (
    <Button
      variant={look === 'primary' ? 'filled' : 'default'}
      size={look === 'small' ? 'xs' : 'sm'}
      leftSection={Icon && <Icon size={15} />}
      {...press}
    >
      {label}
    </Button>
  );
}

export function LinkButton({ label, icon: Icon, look, to }: Look & { to: string }): ReactNode {
  return (
    <Button
      component={Link}
      to={to}
      target={to.startsWith('http') ? '_blank' : undefined}
      variant={look === 'primary' ? 'filled' : 'default'}
      leftSection={Icon && <Icon size={15} />}
    >
      {label}
    </Button>
  );
}

export function DialogButton({
  title,
  isWide,
  children,
  ...look
}: Look & {
  title?: string;
  isWide?: boolean;
  children: (close: () => void) => ReactNode;
}): ReactNode {
  const [isOpen, { open, close }] = useDisclosure();
  return (
    <>
      <Trigger {...look} onClick={open} />
      <Modal
        opened={isOpen}
        onClose={close}
        title={title ?? look.label}
        size={isWide ? 'lg' : 'md'}
        closeOnClickOutside={false}
      >
        {children(close)}
      </Modal>
    </>
  );
}

type Change<Result> = ChangeOptions<Result> & { run: (call: Call) => Promise<Result> };

export function ActionButton<Result>({
  run,
  done,
  thenGoTo,
  ...look
}: Look & Change<Result>): ReactNode {
  const change = useChange(run, { done, thenGoTo });
  return (
    <Trigger
      {...look}
      loading={change.isPending}
      onClick={() => change.mutate(undefined, { onError: tellOfFailure })}
    />
  );
}

interface Question {
  question: string;
  consequence: ReactNode;
  /** The confirming button's word. */
  verb?: string;
  /** For what cannot be undone and is large: this must be typed first. */
  mustType?: string;
}

/** For what destroys. */
export function ConfirmButton<Result>({
  label,
  icon,
  look,
  question,
  ...rest
}: Look & Change<Result> & Question): ReactNode {
  return (
    <DialogButton {...{ label, icon, look }} title={question}>
      {(close) => <Confirmation {...rest} close={close} />}
    </DialogButton>
  );
}

function Confirmation<Result>({
  consequence,
  verb = 'Delete',
  mustType,
  run,
  close,
  ...outcome
}: Change<Result> & Omit<Question, 'question'> & { close: () => void }): ReactNode {
  const form = useForm({
    initialValues: { typed: '' },
    validate: {
      typed: (typed) =>
        !mustType || typed.trim() === mustType.trim() ? null : 'That is not its name.',
    },
  });
  return (
    <ChangeForm
      form={form}
      label={verb}
      isDestructive
      save={run}
      onDone={close}
      onCancel={close}
      {...outcome}
    >
      <Text size="sm">{consequence}</Text>
      {mustType && (
        <TextInput
          label="Type its name to confirm"
          autoComplete="off"
          data-autofocus
          {...form.getInputProps('typed')}
        />
      )}
    </ChangeForm>
  );
}

/** Text to take elsewhere. It can also be selected, since a page without HTTPS has no clipboard. */
export function CopyField({ label, value }: { label: string; value: string }): ReactNode {
  return (
    <TextInput
      label={label}
      value={value}
      readOnly
      flex={1}
      miw={0}
      styles={{ input: { fontFamily: 'monospace', fontSize: 12 } }}
      onFocus={({ target }) => target.select()}
      rightSection={
        <CopyButton value={value}>
          {({ copied, copy }) => (
            <ActionIcon
              variant="subtle"
              color="gray"
              aria-label={copied ? 'Copied' : `Copy ${label}`}
              onClick={copy}
            >
              {copied ? <Check size={15} /> : <Copy size={15} />}
            </ActionIcon>
          )}
        </CopyButton>
      }
    />
  );
}
