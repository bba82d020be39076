import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '#platform/errors';
import type { ApiClient } from '../api-client';
import type { Lifetime } from '../lifetime';
import { createFleet, expressionOf, MAX_SERVERS, MIN_SERVERS, RULES } from './fleet';
import { Load } from './load';
import { Narrator, type Scene } from './narrator';

/** Requests a second. A sample server can serve 80. */
const [CALM, RUSH] = [36, 200];
const RAMP_SECONDS = 20;
const LOOK_MS = 250;
const REPORT_MS = 5000;
const DEADLINE_MS = 150_000;

/** Only the load is scripted. Everything else is what Headroom makes of it. */
export async function playStory(api: ApiClient, lifetime: Lifetime): Promise<void> {
  const narrator = new Narrator(api, await createFleet(api));
  narrator.say(
    'set-up',
    `Group "web" runs ${MIN_SERVERS} to ${MAX_SERVERS} sample servers. Each can serve 80 requests a second.`,
  );
  for (const rule of RULES) {
    narrator.say(
      'set-up',
      `Alarm "${rule.alarm}", ${expressionOf(rule)}, executes "${rule.policy}".`,
    );
  }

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
    isSteady && RULES.every(({ alarm }) => alarms.get(alarm) === 'OK');

  const { url = '' } = await until('the first server', (scene) => scene.isSteady && !!scene.url);
  const load = new Load(url);
  lifetime.onEnd(() => load.stop());
  let [peak, reportedAt] = [0, Date.now()];
  onLook = ({ active }) => {
    peak = Math.max(peak, active);
    if (Date.now() - reportedAt < REPORT_MS) return;
    reportedAt = Date.now();
    const latency = `p95 ${Math.round(load.takeLatency() ?? 0)} ms`;
    const fleet = `${'■'.repeat(active).padEnd(MAX_SERVERS, '·')} ${active} serving`;
    narrator.say(
      '',
      `${fleet}, ${Math.round(load.perSecond)} requests/s, ${latency}, ${load.failed} failed`,
    );
  };

  narrator.say('load', `A calm ${CALM} requests a second go to ${url}.`);
  load.perSecond = CALM;
  await until('both alarms to be OK', isContent);

  narrator.say('load', `Rush hour: the load climbs to ${RUSH} requests a second.`);
  const rushAt = Date.now();
  await until('the group to grow', (scene) => {
    const elapsed = (Date.now() - rushAt) / 1000;
    load.perSecond = CALM + (RUSH - CALM) * Math.min(1, elapsed / RAMP_SECONDS);
    return elapsed > RAMP_SECONDS + 5 && isContent(scene);
  });

  narrator.say('load', `The rush is over: back to ${CALM} requests a second.`);
  load.perSecond = CALM;
  const { active } = await until(
    'the group to shrink',
    (scene) => scene.isSteady && scene.active === MIN_SERVERS,
  );

  await load.stop();
  const requests = `${load.succeeded + load.failed} requests, ${load.failed} failed`;
  console.log(
    `\nThe group went from ${MIN_SERVERS} to ${peak} servers and back to ${active}. ${requests}.`,
  );
  if (load.failed > 0) throw new StartupError(`${load.failed} of the demo's requests failed.`);
}
