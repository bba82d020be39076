import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Writer } from 'protobufjs/minimal';
import { compress } from 'snappyjs';
import { freePort, LOOPBACK } from '#platform/host/ports';
import { waitUntil } from '#platform/host/wait-until';
import type { Reading, Store } from './points';
import { Rig, send } from './rig';

/** Prometheus with one rule, and an Alertmanager that sends each alert at once. */
export async function startPrometheus(
  rig: Rig,
  interval: string,
  webhookUrl: string,
): Promise<Store> {
  const [own, manager] = [`${LOOPBACK}:${await freePort()}`, `${LOOPBACK}:${await freePort()}`];
  const files = {
    'alertmanager.yml': {
      route: { receiver: 'hook', group_by: ['...'], group_wait: '0s' },
      receivers: [{ name: 'hook', webhook_configs: [{ url: webhookUrl, send_resolved: false }] }],
    },
    'rules.yml': {
      groups: [{ name: 'bench', rules: [{ alert: 'hot', expr: 'cpu{service="web"} > 90' }] }],
    },
    'prometheus.yml': {
      global: { evaluation_interval: interval },
      rule_files: ['rules.yml'],
      alerting: { alertmanagers: [{ static_configs: [{ targets: [manager] }] }] },
    },
  };
  for (const [name, content] of Object.entries(files))
    await writeFile(join(rig.folder, name), JSON.stringify(content));
  await rig.launch(
    [
      'prometheus-alertmanager',
      '--config.file=alertmanager.yml',
      '--storage.path=alerts',
      '--cluster.listen-address=',
      `--web.listen-address=${manager}`,
    ],
    `http://${manager}/-/ready`,
  );
  await rig.launch(
    [
      'prometheus',
      '--config.file=prometheus.yml',
      '--storage.tsdb.path=samples',
      '--web.enable-remote-write-receiver',
      `--web.listen-address=${own}`,
    ],
    `http://${own}/-/ready`,
  );
  await waitUntil(
    async () => (await send(`http://${own}/api/v1/alertmanagers`)).includes(manager),
    30_000,
  );
  return {
    encode: writeRequest,
    write: (body) => send(`http://${own}/api/v1/write`, body, { 'content-encoding': 'snappy' }),
  };
}

/** Remote write 1.0. A tag is a field's number and its wire type. */
function writeRequest(readings: Reading[]): Uint8Array {
  const writer = Writer.create();
  for (const { hostname, value, timestamp } of readings) {
    writer.uint32(0x0a).fork();
    for (const [name, text] of Object.entries({ __name__: 'cpu', hostname, service: 'web' })) {
      writer.uint32(0x0a).fork().uint32(0x0a).string(name).uint32(0x12).string(text).ldelim();
    }
    writer
      .uint32(0x12)
      .fork()
      .uint32(0x09)
      .double(value)
      .uint32(0x10)
      .int64(timestamp)
      .ldelim()
      .ldelim();
  }
  return compress(writer.finish());
}

export interface Influx extends Store {
  query(text: string): Promise<string>;
}

export async function startInflux(rig: Rig): Promise<Influx> {
  const address = `${LOOPBACK}:${await freePort()}`;
  await writeFile(join(rig.folder, 'influx.conf'), '');
  await rig.launch(['influxd', '-config', 'influx.conf'], `http://${address}/ping`, {
    INFLUXDB_REPORTING_DISABLED: 'true',
    INFLUXDB_BIND_ADDRESS: `${LOOPBACK}:${await freePort()}`,
    INFLUXDB_HTTP_BIND_ADDRESS: address,
    INFLUXDB_HTTP_LOG_ENABLED: 'false',
    INFLUXDB_DATA_QUERY_LOG_ENABLED: 'false',
    INFLUXDB_META_DIR: 'influx/meta',
    INFLUXDB_DATA_DIR: 'influx/data',
    INFLUXDB_DATA_WAL_DIR: 'influx/wal',
  });
  const urlOf = (q: string): string =>
    `http://${address}/query?${new URLSearchParams({ db: 'bench', q }).toString()}`;
  await send(urlOf('CREATE DATABASE bench'), '');
  return {
    encode: (readings) =>
      Buffer.from(
        readings
          .map(
            ({ hostname, value, timestamp }) =>
              `cpu,hostname=${hostname},service=web value=${value} ${timestamp}`,
          )
          .join('\n'),
      ),
    write: (body) => send(`http://${address}/write?db=bench&precision=ms`, body),
    query: (text) => send(urlOf(text)),
  };
}
