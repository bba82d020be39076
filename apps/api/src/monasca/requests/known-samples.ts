import { isAscii } from 'node:buffer';
import type { RecognisedMetric, Sample } from '#metrics/rules/metric';
import { SeriesCache } from '#metrics/series/series-cache';
import { EARLIEST_TIMESTAMP, LATEST_TIMESTAMP, MAX_BATCH } from './metrics';
import { readPlainSamples } from './plain-samples';

const LONGEST_START = 4096;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?`;
const [TIME, VALUE] = [`"timestamp": ?${NUMBER}`, `"value": ?${NUMBER}`];
const FIRST_NUMBER = /"(?:timestamp|value)":/g;
/** The rest of a sample, and the comma or the bracket after it. */
const END = new RegExp(
  String.raw`(?:${TIME}, ?${VALUE}|${VALUE}, ?${TIME})(?:, ?"value_meta": ?null)?\}(?:, ?(?=\{)|\]\n?$)`,
  'y',
);
const [SPACE, COMMA, POINT, ZERO, NINE, COLON, T, BRACE] = [
  0x20, 0x2c, 0x2e, 0x30, 0x39, 0x3a, 0x74, 0x7d,
];
/** A whole number of this many digits is exact in a double, so dividing it by a power of ten rounds as parsing does. */
const EXACT_DIGITS = 15;

interface KnownStart extends RecognisedMetric {
  text: string;
  /** The one that followed it last time, and probably will again. */
  next?: KnownStart;
}

const knownStarts = new SeriesCache<KnownStart>(1 / 8, 300, (gone) => (gone.next = undefined));

/**
 * The quickest way, for a batch whose samples end in their time and value. An agent starts each with the
 * same text every time, so that is parsed once. Anything else gives undefined, and is parsed in full.
 */
export function readKnownSamples(body: unknown): Sample[] | undefined {
  if (!Buffer.isBuffer(body) || !isAscii(body)) return undefined;
  const text = body.toString('latin1');
  if (!text.startsWith('[{')) return undefined;
  const samples: Sample[] = [];
  let previous: KnownStart | undefined;
  for (let at = 1; at < text.length; at = END.lastIndex) {
    const start = startAt(text, at, previous);
    if (!start || samples.length === MAX_BATCH) return undefined;
    const endAt = at + start.text.length;
    END.lastIndex = endAt;
    if (!END.test(text)) return undefined;
    const firstAt = after(COLON, body, endAt);
    const secondAt = after(COLON, body, firstAt);
    const isTimeFirst = body[endAt + 1] === T;
    const timestamp = numberAt(body, isTimeFirst ? firstAt : secondAt);
    const value = numberAt(body, isTimeFirst ? secondAt : firstAt);
    if (timestamp < EARLIEST_TIMESTAMP || timestamp > LATEST_TIMESTAMP || !Number.isFinite(value))
      return undefined;
    samples.push({
      name: start.name,
      dimensions: start.dimensions,
      timestamp,
      value,
      recognised: start,
    });
    previous = start;
  }
  return samples;
}

function startAt(text: string, at: number, previous?: KnownStart): KnownStart | undefined {
  const likely = previous?.next;
  if (likely && text.slice(at, at + likely.text.length) === likely.text) return likely;
  FIRST_NUMBER.lastIndex = at;
  const end = FIRST_NUMBER.exec(text)?.index ?? -1;
  if (end < 0 || end - at > LONGEST_START) return undefined;
  const own = text.slice(at, end);
  const start = knownStarts.get(own) ?? learn(structuredClone(own));
  // Only cached ones are linked, so that no chain keeps the others in memory.
  if (previous && knownStarts.get(previous.text) === previous) previous.next = start;
  return start;
}

/** If the text makes a plain sample with one time and value, it makes the same metric with any. */
function learn(text: string): KnownStart | undefined {
  let given: unknown;
  try {
    given = JSON.parse(`${text}"timestamp":${EARLIEST_TIMESTAMP},"value":0}`);
  } catch {
    return undefined;
  }
  const [sample] = readPlainSamples([given]) ?? [];
  if (!sample) return undefined;
  const { name, dimensions } = sample;
  const start = { name, dimensions, text, series: undefined, next: undefined };
  knownStarts.set(text, start);
  return start;
}

function after(character: number, body: Buffer, at: number): number {
  while (body[at++] !== character);
  return body[at] === SPACE ? at + 1 : at;
}

/** `END` has checked it. Short decimals are added up here, in a fraction of the time that `Number` takes. */
function numberAt(body: Buffer, start: number): number {
  let whole = 0;
  let scale = 0;
  let isShort = true;
  let at = start;
  for (
    let code = body[at] as number;
    code !== COMMA && code !== BRACE;
    code = body[++at] as number
  ) {
    if (code >= ZERO && code <= NINE) {
      whole = 10 * whole + (code - ZERO);
      scale *= 10;
    } else if (code === POINT) scale = 1;
    else isShort = false;
  }
  return isShort && at - start <= EXACT_DIGITS
    ? whole / (scale || 1)
    : Number(body.toString('latin1', start, at));
}
