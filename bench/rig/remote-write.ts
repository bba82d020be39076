import { Writer } from 'protobufjs/minimal';
import { compress } from 'snappyjs';
import type { Reading, Store } from './points';
import { send } from './rig';

export interface LabelledSample {
  labels: Record<string, string>;
  value: number;
  timestamp: number;
}

/** Remote write 1.0. A tag is a field's number and its wire type. */
export function writeRequest(samples: readonly LabelledSample[]): Uint8Array {
  const writer = Writer.create();
  for (const { labels, value, timestamp } of samples) {
    writer.uint32(0x0a).fork();
    for (const [name, text] of Object.entries(labels))
      writer.uint32(0x0a).fork().uint32(0x0a).string(name).uint32(0x12).string(text).ldelim();
    writer.uint32(0x12).fork().uint32(0x09).double(value).uint32(0x10).int64(timestamp);
    writer.ldelim().ldelim();
  }
  return compress(writer.finish());
}

export function remoteWriteTo(url: string, headers: Record<string, string> = {}): Store {
  const labelled = ({ hostname, name = 'cpu', ...point }: Reading): LabelledSample => ({
    labels: { __name__: name, hostname, service: 'web' },
    ...point,
  });
  return {
    encode: (readings) => writeRequest(readings.map(labelled)),
    write: (body) =>
      send(url, body, {
        ...headers,
        'content-type': 'application/x-protobuf',
        'content-encoding': 'snappy',
      }),
  };
}
