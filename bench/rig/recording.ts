import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK } from '#platform/host/ports';
import type { LabelledSample } from './remote-write';
import { type Rig, send } from './rig';

const SCRAPE_EVERY_MS = 15_000;
const MINUTES = Number(process.env.RECORDING_MINUTES ?? 10);

/** Samples of this machine's node exporter. They are kept in the file that RECORDING names, if it names one. */
export async function recordedSamples(rig: Rig): Promise<LabelledSample[]> {
  const path = process.env.RECORDING;
  const text = path && existsSync(path) ? await readFile(path, 'utf8') : await record(rig);
  if (path && !existsSync(path)) await writeFile(path, text);
  return text.split('\n').flatMap((line) => {
    const [, name, pairs = '', value, time] = /^(\w+)(\{.*\})? (\S+) (\d+)$/.exec(line) ?? [];
    if (!name || !Number.isFinite(Number(value))) return [];
    const own = [...pairs.matchAll(/(\w+)="((?:\\.|[^"])*)"/g)].map(
      ([, key = '', text = '']) => [key, text] as const,
    );
    const labels = { __name__: name, job: 'node', ...Object.fromEntries(own) };
    return { labels, value: Number(value), timestamp: Number(time) };
  });
}

/** In Prometheus's text format, with a timestamp on each line. */
async function record(rig: Rig): Promise<string> {
  const address = `${LOOPBACK}:${await freePort()}`;
  const url = `http://${address}/metrics`;
  await rig.launch(
    ['prometheus-node-exporter', `--web.listen-address=${address}`, '--no-collector.systemd'],
    url,
  );
  let text = '';
  for (const end = Date.now() + MINUTES * 60_000; Date.now() < end;) {
    const time = Date.now();
    const [scrape] = await Promise.all([send(url), sleep(SCRAPE_EVERY_MS)]);
    for (const line of scrape.split('\n')) if (/^\w/.test(line)) text += `${line} ${time}\n`;
  }
  return text;
}
