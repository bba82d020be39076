import { Reader } from 'protobufjs/minimal';
import { uncompress } from 'snappyjs';
import type { Sample } from '#metrics/rules/metric';
import { messageOf, Refusal } from '#platform/errors';
import {
  EARLIEST_TIMESTAMP,
  LATEST_TIMESTAMP,
  MAX_BATCH,
  MAX_DIMENSIONS,
} from '../monasca/requests/metrics';
import { toMetric } from './labels';

const MAX_BYTES = 32 * 1024 * 1024;
const MAX_FIELDS = 2_000_000;

/** Field numbers with their wire types, from remote write 1.0. */
const TAGS = {
  series: 0x0a,
  label: 0x0a,
  sample: 0x12,
  name: 0x0a,
  text: 0x12,
  value: 0x09,
  timestamp: 0x10,
};

/** Leaves out what cannot be stored, such as stale markers, since Prometheus drops a refused batch whole. */
export function readWriteRequest(body: unknown): Sample[] {
  try {
    const samples = new WriteRequestReader(uncompress(body as Buffer, MAX_BYTES)).samples();
    return samples.filter(
      ({ value, timestamp }) =>
        Number.isFinite(value) && timestamp >= EARLIEST_TIMESTAMP && timestamp <= LATEST_TIMESTAMP,
    );
  } catch (error) {
    throw new Refusal(
      'malformed',
      'BadRequestError',
      `body: is no snappy-compressed remote write 1.0 request within the limits (${messageOf(error)})`,
    );
  }
}

/** Reads field by field, so that a huge request is refused before it has become objects. */
class WriteRequestReader {
  private readonly input: Reader;
  private fields = 0;
  private points = 0;

  constructor(bytes: Uint8Array) {
    this.input = Reader.create(bytes);
  }

  samples(): Sample[] {
    const series: Sample[][] = [];
    this.message({ [TAGS.series]: () => series.push(this.series()) }, this.input.len);
    return series.flat();
  }

  private series(): Sample[] {
    const labels: [string, string][] = [];
    const points: Pick<Sample, 'value' | 'timestamp'>[] = [];
    this.message({
      [TAGS.label]: () => labels.push(this.label()),
      [TAGS.sample]: () => points.push(this.point()),
    });
    const metric = labels.length <= MAX_DIMENSIONS + 1 && toMetric(labels);
    return metric ? points.map((point) => ({ ...metric, ...point })) : [];
  }

  private label(): [string, string] {
    let [name, text] = ['', ''];
    this.message({
      [TAGS.name]: () => (name = this.input.string()),
      [TAGS.text]: () => (text = this.input.string()),
    });
    return [name, text];
  }

  private point(): Pick<Sample, 'value' | 'timestamp'> {
    if (++this.points > MAX_BATCH) throw new Error(`it has more than ${MAX_BATCH} samples`);
    const point = { value: 0, timestamp: 0 };
    this.message({
      [TAGS.value]: () => (point.value = this.input.double()),
      [TAGS.timestamp]: () => (point.timestamp = Number(this.input.int64())),
    });
    return point;
  }

  private message(readers: Record<number, () => unknown>, length = this.input.uint32()): void {
    const end = this.input.pos + length;
    while (this.input.pos < end) {
      if (++this.fields > MAX_FIELDS) throw new Error(`it has more than ${MAX_FIELDS} fields`);
      const tag = this.input.uint32();
      const read = readers[tag];
      if (read) read();
      else this.input.skipType(tag & 7);
    }
  }
}
