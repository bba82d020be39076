import { Box, Button, Group, Stack } from '@mantine/core';
import type { UseFormReturnType } from '@mantine/form';
import type { ReactNode } from 'react';
import type { Call } from '../api/http';
import { type ChangeOptions, useChange } from '../api/queries';
import { Failure } from './states';

interface ChangeFormProps<Values, Result> extends ChangeOptions<Result> {
  form: UseFormReturnType<Values>;
  /** Of the submit button. */
  label: string;
  isDestructive?: boolean;
  save: (call: Call, values: Values) => Promise<Result>;
  onDone?: (result: Result) => void;
  onCancel?: () => void;
  children: ReactNode;
}

/** A refusal is shown in the API's own words, and what was typed stays. */
export function ChangeForm<Values, Result>({
  form,
  label,
  isDestructive,
  save,
  onDone,
  onCancel,
  children,
  ...outcome
}: ChangeFormProps<Values, Result>): ReactNode {
  const change = useChange(save, outcome);
  const submit = form.onSubmit((values) =>
    change.mutate(values, { onSuccess: (result) => onDone?.(result) }),
  );
  return (
    <form
      onSubmit={(event) => {
        // React passes it on to a form that a dialog was opened from.
        event.stopPropagation();
        submit(event);
      }}
    >
      <Stack gap="sm">
        {children}
        <Failure error={change.error} />
        <Group justify="flex-end" gap="xs" mt="xs">
          {onCancel && (
            <Button variant="default" onClick={onCancel}>
              Cancel
            </Button>
          )}
          <Button
            type="submit"
            color={isDestructive ? 'red.9' : undefined}
            loading={change.isPending}
          >
            {label}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}

/** Fields side by side. */
export function FieldRow({ children }: { children: ReactNode }): ReactNode {
  return (
    <Box
      display="grid"
      style={{ gridTemplateColumns: 'repeat(auto-fit, minmax(130px, 1fr))', gap: 12 }}
    >
      {children}
    </Box>
  );
}

/** Mantine's number fields hold text while they are empty or half typed. */
export type NumberField = number | string;

export function optionalNumber(value: NumberField): number | undefined {
  return value === '' ? undefined : Number(value);
}
