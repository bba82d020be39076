import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort, LOOPBACK } from '#platform/host/ports';
import { waitUntil } from '#platform/host/wait-until';
import { sumOf } from '#platform/rules/collections';
import type { Store } from './points';
import { remoteWriteTo } from './remote-write';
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
  return remoteWriteTo(`http://${own}/api/v1/write`);
}

export interface Influx extends Store {
  query(text: string): Promise<string>;
  remoteWrite: Store;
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
    remoteWrite: remoteWriteTo(`http://${address}/api/v1/prom/write?db=bench`),
  };
}

export interface Victoria {
  remoteWrite: Store;
  /** Of its data and its index, once it has merged all that it can. */
  bytesFor(points: number): Promise<number>;
}

export async function startVictoria(rig: Rig): Promise<Victoria> {
  const address = `${LOOPBACK}:${await freePort()}`;
  await rig.launch(
    ['victoria-metrics', '-storageDataPath=victoria', `-httpListenAddr=${address}`],
    `http://${address}/health`,
  );
  const total = async (metric: string): Promise<number> => {
    const lines = (await send(`http://${address}/metrics`)).split('\n');
    return sumOf(
      lines.filter((line) => line.startsWith(metric)).map((line) => Number(line.split(' ').at(-1))),
    );
  };
  const isMerged = async (points: number): Promise<boolean> => {
    await send(`http://${address}/internal/force_flush`);
    await send(`http://${address}/internal/force_merge`);
    return (
      (await total('vm_rows{type="storage/')) >= points &&
      (await total('vm_parts{type="storage/')) <= 2
    );
  };
  return {
    remoteWrite: remoteWriteTo(`http://${address}/api/v1/write`),
    bytesFor: async (points) => {
      if (!(await waitUntil(() => isMerged(points), 120_000, 2000)))
        throw new Error('VictoriaMetrics did not merge all the points');
      return total('vm_data_size_bytes');
    },
  };
}
