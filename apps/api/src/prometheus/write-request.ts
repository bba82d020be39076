import { Reader } from 'protobufjs/minimal';
import { uncompress } from 'snappyjs';
import { toMetric } from '#metrics/remote-write/labels';
import type { RemoteWrite } from '#metrics/remote-write/remote-write.service';
import type { RecognisedMetric } from '#metrics/rules/metric';
import { SeriesCache } from '#metrics/series/series-cache';
import { messageOf, Refusal } from '#platform/errors';
import { digestOf } from '#platform/secrets';
import {
  EARLIEST_TIMESTAMP,
  LATEST_TIMESTAMP,
  MAX_BATCH,
  MAX_DIMENSIONS,
} from '../monasca/requests/metrics';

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

/** The NaN with which Prometheus marks the end of a series, as its bytes are sent. */
const STALE_MARKER = Buffer.from('020000000000f07f', 'hex');

/** What a series' labels come to. Without `metric`, it cannot be stored. */
interface Labelled {
  metric?: RecognisedMetric;
  replica?: string;
}

/** Reads requests field by field, so that a huge one is refused before it has become objects. */
export class WriteRequestReader {
  /** A sender repeats a series' labels byte for byte, so they are read once. */
  private readonly byLabelBytes = new SeriesCache<Labelled>(1 / 8, 300);
  private fields = 0;
  private points = 0;

  constructor(private readonly replicaLabels: readonly string[]) {}

  /** Leaves out what cannot be stored, such as infinities, since Prometheus drops a refused batch whole. */
  read(body: unknown): RemoteWrite {
    try {
      const bytes = uncompress(body as Buffer, MAX_BYTES);
      const [input, text] = [Reader.create(bytes), bytes.toString('latin1')];
      const write: RemoteWrite = { samples: [], staleMarkers: [] };
      [this.fields, this.points] = [0, 0];
      while (input.pos < input.len) {
        const tag = this.nextTag(input);
        if (tag === TAGS.series) this.series(input, text, write);
        else input.skipType(tag & 7);
      }
      return write;
    } catch (error) {
      throw new Refusal(
        'malformed',
        'BadRequestError',
        `body: is no snappy-compressed remote write 1.0 request within the limits (${messageOf(error)})`,
      );
    }
  }

  /** Its labels are gathered first, since they may come before, between or after its samples. */
  private series(input: Reader, text: string, write: RemoteWrite): void {
    const end = input.uint32() + input.pos;
    const start = input.pos;
    let labelBytes = '';
    let runStart = start;
    while (input.pos < end) {
      const fieldStart = input.pos;
      const tag = this.nextTag(input);
      input.skipType(tag & 7);
      if (tag === TAGS.label) continue;
      labelBytes += text.slice(runStart, fieldStart);
      runStart = input.pos;
    }
    const labelled = this.labelled(labelBytes + text.slice(runStart, input.pos));
    for (input.pos = start; input.pos < end;) {
      const tag = input.uint32();
      if (tag === TAGS.sample) this.sample(input, labelled, write);
      else input.skipType(tag & 7);
    }
  }

  private sample(input: Reader, { metric, replica }: Labelled, write: RemoteWrite): void {
    if (++this.points > MAX_BATCH) throw new Error(`it has more than ${MAX_BATCH} samples`);
    let value = 0;
    let timestamp = 0;
    let isStaleMarker = false;
    for (const end = input.uint32() + input.pos; input.pos < end;) {
      const tag = this.nextTag(input);
      if (tag === TAGS.value) {
        value = input.double();
        isStaleMarker =
          Number.isNaN(value) && STALE_MARKER.equals(input.buf.subarray(input.pos - 8, input.pos));
      } else if (tag === TAGS.timestamp) {
        const { low, high } = input.int64();
        timestamp = high * 2 ** 32 + (low >>> 0);
      } else input.skipType(tag & 7);
    }
    if (!metric || timestamp < EARLIEST_TIMESTAMP || timestamp > LATEST_TIMESTAMP) return;
    const { name, dimensions } = metric;
    const sample = { name, dimensions, timestamp, value, recognised: metric, replica };
    if (Number.isFinite(value)) write.samples.push(sample);
    else if (isStaleMarker) write.staleMarkers.push(sample);
  }

  private labelled(labelBytes: string): Labelled {
    const known = this.byLabelBytes.get(labelBytes);
    if (known) return known;
    const input = Reader.create(Buffer.from(labelBytes, 'latin1'));
    const labels: [string, string][] = [];
    while (input.pos < input.len) labels.push(this.label(input));

    const own = labels.filter(([name]) => !this.replicaLabels.includes(name));
    const metric = own.length <= MAX_DIMENSIONS + 1 ? toMetric(own) : undefined;
    const sender = labels.filter(([name]) => this.replicaLabels.includes(name));
    const labelled = {
      metric: metric && { name: metric.name, dimensions: metric.dimensions, series: undefined },
      replica: sender.length > 0 ? digestOf(JSON.stringify(sender)).slice(0, 16) : undefined,
    };
    this.byLabelBytes.set(structuredClone(labelBytes), labelled);
    return labelled;
  }

  private label(input: Reader): [string, string] {
    let [name, text] = ['', ''];
    // Its tag, which is known.
    input.uint32();
    for (const end = input.uint32() + input.pos; input.pos < end;) {
      const tag = this.nextTag(input);
      if (tag === TAGS.name) name = input.string();
      else if (tag === TAGS.text) text = input.string();
      else input.skipType(tag & 7);
    }
    return [name, text];
  }

  private nextTag(input: Reader): number {
    if (++this.fields > MAX_FIELDS) throw new Error(`it has more than ${MAX_FIELDS} fields`);
    return input.uint32();
  }
}
