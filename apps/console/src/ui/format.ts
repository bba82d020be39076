const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

export function amount(value: number): string {
  const size = Math.abs(value);
  return value.toLocaleString(
    'en',
    size >= 1e6
      ? { notation: 'compact', maximumSignificantDigits: 4 }
      : size >= 100
        ? { maximumFractionDigits: 0 }
        : { maximumSignificantDigits: 3 },
  );
}

export function percent(share: number): string {
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}

export function counted(count: number, noun: string): string {
  return `${amount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** In its one or two largest units. */
export function duration(seconds: number, units = 2): string {
  const whole = Math.round(seconds);
  const [name, size] = UNITS.find(([, each]) => whole >= each) ?? ['s', 1];
  const rest =
    units > 1 && whole % size >= size / 60 && whole % size > 0
      ? ` ${duration(whole % size, 1)}`
      : '';
  return `${Math.floor(whole / size)} ${name}${rest}`;
}

export function sentenceCase(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).toLowerCase().replaceAll('_', ' ');
}

export function clockTime(time: number | string): string {
  return new Date(time).toLocaleTimeString(undefined, { hourCycle: 'h23' });
}

export function fullTime(time: number | string): string {
  return new Date(time).toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: 'medium',
    hourCycle: 'h23',
  });
}

export function printDimensions(dimensions: Record<string, string>): string {
  return Object.entries(dimensions)
    .map((pair) => pair.join('='))
    .join(', ');
}

/** From `key=value, …`. A key alone gets an empty value. */
export function readDimensions(text: string): Record<string, string> {
  const pairs = text.split(',').filter((pair) => pair.trim());
  return Object.fromEntries(
    pairs.map((pair) => {
      const [key = '', ...value] = pair.split(pair.includes('=') ? '=' : ':');
      return [key.trim(), value.join(':').trim()];
    }),
  );
}

/** As the Monasca API's queries take them. */
export function dimensionsFilter(dimensions: Record<string, string>): string {
  return Object.entries(dimensions)
    .map(([key, value]) => (value ? `${key}:${value}` : key))
    .join(',');
}
