import { eventually } from '../support/eventually';
import { scratchFolders } from '../support/scratch';
import { findViolations } from './checker';
import { Cluster, seeded } from './cluster';
import { type Evidence, gatherEvidence } from './evidence';
import { Traffic } from './traffic';

const FAULTS = Number(process.env.FAULTS ?? 200);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
/** A retry may be over four minutes away. */
const SETTLING_MS = 360_000;

let cluster: Cluster;
let traffic: Traffic;
let evidence: Evidence;
afterAll(() => cluster.stop());
const newFolder = scratchFolders();

it(
  `keeps its promises through ${FAULTS} faults`,
  async () => {
    cluster = new Cluster(newFolder());
    await cluster.start();
    traffic = new Traffic(cluster, SEED);
    await traffic.start();
    await cluster.inflict(FAULTS, seeded(SEED)).finally(() => traffic.stop());

    const calmAt = Date.now();
    await eventually(async () => {
      evidence = await gatherEvidence(cluster, traffic);
      expect(findViolations(evidence)).toEqual([]);
    }, SETTLING_MS);

    const { told, groups, machines, transitions, receipts } = evidence;
    const figures = {
      faults: cluster.inflicted,
      points: told.points.length,
      triggers: told.triggers.filter(({ status }) => status === 202 || status === 403).length,
      scalings: groups
        .flatMap(({ decisions }) => decisions)
        .filter(({ outcome }) => outcome === 'scaled').length,
      pauses: told.pauses.length,
      launches: machines.length,
      transitions: transitions.length,
      deliveryAttempts: receipts.length,
      secondsToSettle: Math.round((Date.now() - calmAt) / 1000),
    };
    process.stderr.write(`${JSON.stringify(figures, null, 2)}\n`);
    expect([...traffic.failures, ...cluster.complaints]).toEqual([]);
  },
  FAULTS * 20_000 + 2 * SETTLING_MS,
);

describe("the checker, on that run's evidence with one thing changed, finds", () => {
  const scalings = ({ groups }: Evidence) =>
    groups
      .map(({ decisions }) => decisions.filter(({ outcome }) => outcome === 'scaled'))
      .sort((a, b) => b.length - a.length)[0];
  const pauseAround = ({ told }: Evidence, groupId: string, time: number) =>
    told.pauses.push({ groupId, from: time - 5000, to: time + 1 });

  it.each<[string, RegExp, (changed: Evidence) => unknown]>([
    [
      'a lost point',
      /^lost write/,
      (e) => (e.points = e.points.filter((value) => value !== e.told.points[0])),
    ],
    [
      'a lost method',
      /^lost write/,
      (e) => (e.methods = e.methods.filter((id) => id !== e.told.methods[0])),
    ],
    ['a lost transition', /^transition/, (e) => e.transitions.pop()],
    [
      'a trigger with no decision',
      /^decision/,
      (e) => e.told.triggers.push({ groupId: '', kind: 'webhook', id: 'lost', status: 202 }),
    ],
    [
      'a trigger decided twice',
      /^decision/,
      (e) =>
        e.groups
          .flatMap(({ decisions }) => decisions)
          .find(({ trigger }) => trigger.type === 'webhook').count++,
    ],
    [
      'a false verdict',
      /^verdict/,
      (e) =>
        e.told.triggers
          .filter(({ kind }) => kind === 'api')
          .forEach((each) => (each.status = each.status === 202 ? 403 : 202)),
    ],
    ['a broken cooldown', /^cooldown/, (e) => (scalings(e)[1].time = scalings(e)[0].time)],
    ['a broken bound', /^bound/, (e) => (scalings(e)[0].to = 7)],
    ['a lost scaling', /^size/, (e) => e.groups[0].manifest.state.desiredCapacity++],
    [
      'scaling in a pause',
      /^pause: \S+ scaled/,
      (e) => pauseAround(e, scalings(e)[0].group.id, Date.parse(scalings(e)[0].time)),
    ],
    [
      'a launch in a pause',
      /^pause: \S+ launched/,
      (e) => pauseAround(e, e.machines[0].groupId, e.machines[0].launchedAt),
    ],
    [
      'a stray server',
      /^servers/,
      (e) =>
        e.machines.push({
          ...e.machines[0],
          id: 'stray',
          launchKey: 'stray',
          retiredAt: undefined,
        }),
    ],
    [
      'a duplicate that was cleared away',
      /^duplicate/,
      (e) => e.machines.push({ ...e.machines[0], retiredAt: 1 }),
    ],
    [
      'a transition that was not notified',
      /^notification/,
      (e) => (e.receipts = e.receipts.filter(({ reason }) => reason !== e.transitions[0].reason)),
    ],
    [
      'a second delivery id',
      /^delivery id/,
      (e) => e.receipts.push({ ...e.receipts[0], deliveryId: 'another' }),
    ],
  ])('%s', (_, violation, change) => {
    const changed = structuredClone(evidence);
    change(changed);
    expect(findViolations(changed)).toContainEqual(expect.stringMatching(violation));
  });
});
