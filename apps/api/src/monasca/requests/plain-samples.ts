import type { Sample } from '#metrics/rules/metric';
import { EARLIEST_TIMESTAMP, LATEST_TIMESTAMP, MAX_BATCH, MAX_DIMENSIONS } from './metrics';

const PLAIN_TEXT = /^[\w .:/@+-]{1,255}$/;

/**
 * The quick way for what agents nearly always send, at a fraction of the schema's cost. It gives
 * undefined for anything else, valid or not, and the schema then has the last word.
 */
export function readPlainSamples(batch: unknown): Sample[] | undefined {
  return Array.isArray(batch) && batch.length <= MAX_BATCH && batch.every(isPlainSample)
    ? batch
    : undefined;
}

function isPlainSample(given: unknown): given is Sample {
  if (!isObject(given)) return false;
  const { name, dimensions, timestamp, value } = given;
  for (const key in given) {
    // monasca-agent sends the last one with every measurement.
    const isKnown =
      key === 'name' ||
      key === 'dimensions' ||
      key === 'timestamp' ||
      key === 'value' ||
      (key === 'value_meta' && given[key] === null);
    if (!isKnown) return false;
  }
  return (
    isPlainText(name) &&
    arePlain(dimensions) &&
    Number.isFinite(value) &&
    typeof timestamp === 'number' &&
    timestamp >= EARLIEST_TIMESTAMP &&
    timestamp <= LATEST_TIMESTAMP
  );
}

function arePlain(dimensions: unknown): boolean {
  if (!isObject(dimensions)) return false;
  let count = 0;
  for (const key in dimensions) {
    if (
      ++count > MAX_DIMENSIONS ||
      key.startsWith('_') ||
      !isPlainText(key) ||
      !isPlainText(dimensions[key])
    )
      return false;
  }
  return true;
}

function isPlainText(text: unknown): boolean {
  return typeof text === 'string' && PLAIN_TEXT.test(text);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
