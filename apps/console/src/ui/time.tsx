import { type ReactNode, useSyncExternalStore } from 'react';
import { duration, fullTime } from './format';

const listeners = new Set<() => void>();
setInterval(() => listeners.forEach((listener) => listener()), 1000);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Renders again only when the text changes. */
function useTicking(textAt: (now: number) => string): string {
  return useSyncExternalStore(subscribe, () => textAt(Math.floor(Date.now() / 1000) * 1000));
}

export function Time({ of }: { of: string | number }): ReactNode {
  const date = new Date(of);
  const text = useTicking((now) => {
    const seconds = (now - date.getTime()) / 1000;
    if (Math.abs(seconds) < 5) return 'just now';
    return seconds > 0 ? `${duration(seconds, 1)} ago` : `in ${duration(-seconds)}`;
  });
  return (
    <time dateTime={date.toISOString()} title={fullTime(of)} style={{ whiteSpace: 'nowrap' }}>
      {text}
    </time>
  );
}

export function Cooldown({ until }: { until?: string | null }): ReactNode {
  const left = useTicking((now) =>
    until && Date.parse(until) > now ? duration((Date.parse(until) - now) / 1000) : '',
  );
  return (
    left && (
      <span role="timer" className="status" style={{ color: 'var(--warning)' }}>
        Cooldown: {left} left
      </span>
    )
  );
}
