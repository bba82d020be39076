import { PasswordInput } from '@mantine/core';
import { useForm } from '@mantine/form';
import type { ReactNode } from 'react';
import { callAdmin } from '../api/http';
import { ChangeForm } from '../ui/change-form';

export function PasswordForm({ known, onDone }: { known?: string; onDone: () => void }): ReactNode {
  const form = useForm({
    initialValues: { oldPassword: known ?? '', newPassword: '', again: '' },
    validate: {
      newPassword: (value) => (value.length < 12 ? 'Use at least 12 characters.' : null),
      again: (value, { newPassword }) => (value === newPassword ? null : 'The two differ.'),
    },
  });
  return (
    <ChangeForm
      form={form}
      label="Change password"
      done="The password is changed."
      onDone={onDone}
      save={(_, { again, ...passwords }) => callAdmin('PUT', '/configuration/password', passwords)}
    >
      {!known && (
        <PasswordInput
          label="Current password or API key"
          autoComplete="current-password"
          required
          data-autofocus
          {...form.getInputProps('oldPassword')}
        />
      )}
      <PasswordInput
        label="New password"
        description="At least 12 characters"
        autoComplete="new-password"
        required
        autoFocus={!!known}
        {...form.getInputProps('newPassword')}
      />
      <PasswordInput
        label="Repeat it"
        autoComplete="new-password"
        required
        {...form.getInputProps('again')}
      />
    </ChangeForm>
  );
}
