import { eventsOfPlan } from './events';

const NONE = { launched: [], adopted: [] };
const change = (id: string, from: string, to: string, activatedAt: Date | null = null): any => ({
  before: { id, status: from, activatedAt },
  after: { id, status: to },
});
const messagesOf = (update: any[], failures: any[] = []) =>
  eventsOfPlan([], { update, forget: [], failures }, NONE).map(({ message }) => message);

it.each([
  ['joining', 'active', null, ['Server a began to serve.']],
  ['unavailable', 'active', new Date(), ['Server a came back into service.']],
  ['active', 'unavailable', new Date(), ['Server a stopped running.']],
  ['active', 'joining', new Date(), ['Server a stopped serving.']],
  ['active', 'draining', new Date(), ['Server a began to retire.']],
  ['draining', 'retiring', new Date(), []],
  ['launching', 'building', null, []],
  ['active', 'active', new Date(), []],
])('tells of a server that goes from %s to %s', (from, to, activatedAt, messages) =>
  expect(messagesOf([change('a', from, to, activatedAt)])).toEqual(messages),
);

it('puts failures together only if their causes are the same', () => {
  const causes = { a: 'it exited with 1.', b: 'it exited with 2', c: 'it exited with 1.' };
  expect(
    messagesOf(
      Object.keys(causes).map((id) => change(id, 'active', 'retiring')),
      Object.entries(causes).map(([serverId, cause]) => ({ serverId, cause })),
    ),
  ).toEqual([
    'Servers a, c failed, because it exited with 1.',
    'Server b failed, because it exited with 2.',
  ]);
});

it('makes one short event of a large launch', () => {
  const launched = Array.from({ length: 200 }, (_, at) => `s${at}`);
  expect(eventsOfPlan([], { update: [], forget: [], failures: [] }, { ...NONE, launched })).toEqual(
    [{ type: 'launch', message: 'Servers s0, s1, s2, s3, s4 and 195 more began to launch.' }],
  );
});
