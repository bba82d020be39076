import { Autocomplete, Button, Group, NativeSelect } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { Search } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { amount } from './format';
import { Aside } from './states';

export const PAGE_SIZE = 25;

/** A value that is kept in the URL's query. Changing a filter goes back to the first page. */
export function useUrlState(name: string, fallback = ''): [string, (value: string) => void] {
  const [query, setQuery] = useSearchParams();
  const set = (value: string): void => {
    // From the address bar, which already has a change that was made a moment ago.
    const next = new URLSearchParams(location.search);
    next.delete('page');
    if (value === fallback) next.delete(name);
    else next.set(name, value);
    setQuery(next, { replace: name !== 'page', preventScrollReset: true });
  };
  return [query.get(name) ?? fallback, set];
}

export function usePage(): { limit: number; offset: number } {
  const [page] = useUrlState('page');
  return {
    limit: PAGE_SIZE,
    offset: /^\d{1,6}$/.test(page) ? Math.max(0, Number(page) - 1) * PAGE_SIZE : 0,
  };
}

export function Pager({ hasMore, total }: { hasMore: boolean; total?: number }): ReactNode {
  const { offset } = usePage();
  const [, setPage] = useUrlState('page', '1');
  const page = offset / PAGE_SIZE + 1;
  if (page === 1 && !hasMore) return null;
  return (
    <Group justify="flex-end" gap="xs" mt="sm">
      <Aside>
        {total === undefined
          ? `Page ${page}`
          : `${amount(Math.min(total, offset + 1))}–${amount(Math.min(total, offset + PAGE_SIZE))} of ${amount(total)}`}
      </Aside>
      <Button
        variant="default"
        size="xs"
        disabled={page === 1}
        onClick={() => setPage(String(page - 1))}
      >
        Previous
      </Button>
      <Button
        variant="default"
        size="xs"
        disabled={!hasMore}
        onClick={() => setPage(String(page + 1))}
      >
        Next
      </Button>
    </Group>
  );
}

/** For a list that is newest first. The URL's `page` holds the cursor. */
export function OlderPager({ next }: { next?: string }): ReactNode {
  const [cursor, setCursor] = useUrlState('page');
  if (!cursor && !next) return null;
  return (
    <Group justify="flex-end" gap="xs" mt="sm">
      <Button variant="default" size="xs" disabled={!cursor} onClick={() => setCursor('')}>
        Newest
      </Button>
      <Button variant="default" size="xs" disabled={!next} onClick={() => setCursor(next ?? '')}>
        Older
      </Button>
    </Group>
  );
}

/** A text that reaches the URL once the typing pauses. */
export function FilterInput({
  name,
  label,
  placeholder,
  suggestions,
  isBare,
}: {
  name: string;
  label: string;
  placeholder?: string;
  suggestions?: string[];
  isBare?: boolean;
}): ReactNode {
  const [value, setValue] = useUrlState(name);
  const [typed, setTyped] = useState<string>();
  const commit = useDebouncedCallback((text: string) => setValue(text.trim()), 300);
  if (typed === value) setTyped(undefined);
  const naming = isBare
    ? { 'aria-label': label, size: 'xs', leftSection: <Search size={14} /> }
    : { label };
  return (
    <Autocomplete
      {...naming}
      placeholder={placeholder ?? label}
      data={suggestions ?? []}
      limit={50}
      value={typed ?? value}
      onChange={(text) => {
        setTyped(text);
        commit(text);
      }}
    />
  );
}

export function FilterSelect({
  name,
  label,
  choices,
  fallback,
}: {
  name: string;
  label: string;
  choices: [value: string, label: string][];
  fallback?: string;
}): ReactNode {
  const [value, setValue] = useUrlState(name, fallback);
  return (
    <NativeSelect
      label={label}
      value={value}
      onChange={({ target }) => setValue(target.value)}
      data={options(choices)}
    />
  );
}

export function options(
  choices: [value: string, label: string][],
): { value: string; label: string }[] {
  return choices.map(([value, label]) => ({ value, label }));
}
