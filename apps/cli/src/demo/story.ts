import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '#platform/errors';
import { PACKAGE_ROOT } from '#platform/version';
import type { ApiClient } from '../api-client';
import { findGroupPath } from '../client/names';
import { FleetSource } from '../client/fleet-source';
import { applyFleet, describeSubject } from '../commands/fleet';
import type { Lifetime } from '../lifetime';
import { Load } from './load';
import { Narrator, type Scene } from './narrator';

/** Requests a second. A sample server can serve 80. */
const [CALM, BURST, RUSH] = [36, 110, 210];
const FLEET_FILE = 'examples/demo.yaml';
const RAMP_SECONDS = 20;
const LOOK_MS = 250;
const REPORT_MS = 5000;
const DEADLINE_MS = 150_000;

/** Only the load is scripted. Everything else is what Headroom makes of it. */
export async function playStory(api: ApiClient, lifetime: Lifetime): Promise<void> {
  const source = await FleetSource.read(join(PACKAGE_ROOT, FLEET_FILE));
  const { changes } = await applyFleet(api, source);
  const { name = '', minEntities = 0, maxEntities = 0 } = source.fleet.groups[0] ?? {};
  const narrator = new Narrator(api, await findGroupPath(api, name));
  narrator.say('set-up', `headroom apply -f ${FLEET_FILE}`);
  for (const change of changes) narrator.say('', `+ ${describeSubject(change)}`);
  narrator.say(
    'set-up',
    `Group "${name}" runs ${minEntities} to ${maxEntities} sample servers. Each can serve 80 requests a second.`,
  );

  const deadline = Date.now() + DEADLINE_MS;
  let onLook: (scene: Scene) => void = () => undefined;
  const until = async (what: string, isTrue: (scene: Scene) => boolean): Promise<Scene> => {
    while (Date.now() < deadline) {
      const scene = await narrator.look();
      onLook(scene);
      if (isTrue(scene)) return scene;
      await sleep(LOOK_MS, undefined, { signal: lifetime.signal });
    }
    throw new StartupError(`The demo gave up waiting for ${what}.`);
  };
  const isContent = ({ isSteady, alarms }: Scene): boolean =>
    isSteady && source.fleet.alarms.every((alarm) => alarms.get(alarm.name) === 'OK');

  const { url = '' } = await until('the first server', (scene) => scene.isSteady && !!scene.url);
  const load = new Load(url);
  lifetime.onEnd(() => load.stop());
  let [peak, reportedAt] = [0, Date.now()];
  onLook = ({ active }) => {
    peak = Math.max(peak, active);
    if (Date.now() - reportedAt < REPORT_MS) return;
    reportedAt = Date.now();
    const latency = `p95 ${Math.round(load.takeLatency() ?? 0)} ms`;
    const fleet = `${'■'.repeat(active).padEnd(maxEntities, '·')} ${active} serving`;
    narrator.say(
      '',
      `${fleet}, ${Math.round(load.perSecond)} requests/s, ${latency}, ${load.failed} failed`,
    );
  };

  narrator.say('load', `A calm ${CALM} requests a second go to ${url}.`);
  load.perSecond = CALM;
  await until('the alarm to be OK', isContent);

  narrator.say('load', `A burst: ${BURST} requests a second, more than one server can take.`);
  load.perSecond = BURST;
  await until('the burst to be met', (scene) => scene.active > minEntities && isContent(scene));

  narrator.say('load', `Rush hour: the load climbs to ${RUSH} requests a second.`);
  const rushAt = Date.now();
  await until('the group to grow', (scene) => {
    const elapsed = (Date.now() - rushAt) / 1000;
    load.perSecond = BURST + (RUSH - BURST) * Math.min(1, elapsed / RAMP_SECONDS);
    return elapsed > RAMP_SECONDS + 5 && isContent(scene);
  });

  narrator.say('load', `The rush is over: back to ${CALM} requests a second.`);
  load.perSecond = CALM;
  const { active } = await until(
    'the group to shrink',
    (scene) => scene.isSteady && scene.active === minEntities,
  );

  await load.stop();
  const requests = `${load.succeeded + load.failed} requests, ${load.failed} failed`;
  console.log(
    `\nThe group went from ${minEntities} to ${peak} servers and back to ${active}. ${requests}.`,
  );
  if (load.failed > 0) throw new StartupError(`${load.failed} of the demo's requests failed.`);
}
