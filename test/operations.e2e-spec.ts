import { type GroupHandle, uniqueName } from './support/api';
import { eventually } from './support/eventually';
import { FakeCloud } from './support/fake-cloud';
import { findWorkflowIds, readWorkflow } from './support/history';
import { Installation } from './support/installation';

const cloud = FakeCloud.forSuite();
const suite = Installation.forSuite(async () => ({
  // No sweep is left to make up for a dropped message.
  HEADROOM_SWEEP_INTERVAL: 3600,
  HEADROOM_PROVIDERS: { cloud: cloud.httpProvider({ loadBalancer: 'clb' }) },
  HEADROOM_LOAD_BALANCERS: { clb: cloud.balancerDriver() },
}));

let lastBalancerId = 0;
async function emptyGroup({ change = 1, name = uniqueName('web'), cooldown = 0 } = {}) {
  const group = await suite.api.createGroup({
    config: { name, cooldown },
    launch: { provider: 'cloud', loadBalancers: [{ loadBalancerId: ++lastBalancerId, port: 80 }] },
    policies: [{ name: 'grow', change }],
  });
  return { group, name, workflowId: `group/${suite.api.tenantId}/${group.id}` };
}

const operationsOf = async (group: GroupHandle) =>
  (await suite.api.get(`${group.path}/operations`)).operations;

/** The operation's workflow, once both it and its record have ended. */
const ended = (group: GroupHandle, number: number, status: string) =>
  eventually(async () => {
    const operation = (await operationsOf(group)).find((each) => each.number === number);
    expect(operation).toMatchObject({ status });
    const workflow = await readWorkflow(suite.headroom, operation.workflowId);
    expect(workflow.status).toBe(status === 'failed' ? 'FAILED' : 'COMPLETED');
    return {
      ...workflow,
      operation,
      steps: workflow.activities.filter(({ type }) => type === 'step'),
    };
  });

const signal = (workflowId: string, name: string) =>
  suite.headroom.withTemporal((client) => client.workflow.getHandle(workflowId).signal(name));

describe('a scaling operation', () => {
  it.concurrent(
    'is a workflow of its own, with a step for each launch, load balancer change and deletion',
    async () => {
      const { group, name } = await emptyGroup({ change: 2 });
      await group.execute();
      const { operation, summary, steps } = await ended(group, 1, 'completed');
      const names = cloud.serversOf(group).map((server) => server.name);
      expect(operation.workflowId).toBe(`scale/${suite.api.tenantId}/${name}/1`);
      expect(summary).toMatch(new RegExp(`^${name} 0 → 2: user ".*" executed policy "grow"$`));
      expect(names).toHaveLength(2);
      for (const server of names) {
        expect(steps).toContainEqual(
          expect.objectContaining({ summary: `Launch ${server}`, result: 'Done.' }),
        );
        expect(steps.map((step) => step.summary)).toContainEqual(
          expect.stringMatching(`^Add .*${server}.* to load balancer`),
        );
      }
      expect(await group.decisions()).toMatchObject([{ workflowId: operation.workflowId }]);

      await group.configure({ name, maxEntities: 1 });
      const shrinking = await ended(group, 2, 'completed');
      const gone = names.find((each) => each !== cloud.serversOf(group)[0].name);
      expect(shrinking.steps.map((step) => step.summary)).toEqual(
        expect.arrayContaining([expect.stringMatching(`^Remove ${gone} from`), `Delete ${gone}`]),
      );
    },
  );

  it.concurrent.each([
    [429, /was busy/, 'Done.'],
    [500, /may have taken effect/, 'An earlier attempt had created it.'],
  ])(
    'has Temporal retry a launch that got %d, which looks first',
    async (status, cause, result) => {
      const { group } = await emptyGroup();
      cloud.launchFailures.set(group.id, [status]);
      await group.execute();
      const { steps } = await ended(group, 1, 'completed');
      expect(steps[0]).toMatchObject({
        attempt: 2,
        earlierFailure: expect.stringMatching(cause),
        result,
      });
      expect(cloud.launchesOf(group)).toHaveLength(1);
    },
  );

  it.concurrent.each([
    ['the API', ({ group }) => suite.api.post(`${group.path}/operations/1/retry`)],
    ['a signal', ({ workflowId }) => signal(workflowId, 'retry')],
  ])('that cannot succeed ends as Failed, and is retried through %s', async (_, retry) => {
    const subject = await emptyGroup();
    const { group } = subject;
    cloud.launchFailures.set(group.id, [403]);
    await group.execute();
    const failed = await ended(group, 1, 'failed');
    expect(failed.steps).toMatchObject([{ attempt: 1, failure: expect.stringMatching(/refused/) }]);
    expect(JSON.stringify(failed)).not.toContain('a-secret');
    expect(JSON.stringify((await group.state()).errors)).toContain('a-secret');

    await retry(subject);
    expect((await ended(group, 2, 'completed')).summary).toMatch(/a retry of operation 1$/);
    const statusOf = async (number) =>
      (await suite.api.call('POST', `${group.path}/operations/${number}/retry`)).status;
    expect(await Promise.all([1, 2, 3, 'x'].map(statusOf))).toEqual([409, 409, 404, 404]);
    const stranger = await suite.headroom.addUser();
    expect(
      (await stranger.call('GET', `/v1.0/${stranger.tenantId}/groups/${group.id}/operations`))
        .status,
    ).toBe(404);
  });

  it.concurrent('that has failed is tried again by itself', async () => {
    const { group } = await emptyGroup();
    cloud.launchFailures.set(group.id, Array(5).fill(429));
    await group.execute();
    await ended(group, 1, 'failed');
    await ended(group, 2, 'completed');
  });

  it.concurrent('is superseded by a newer decision, and its servers are kept', async () => {
    const { group } = await emptyGroup();
    cloud.newServers.set(group.id, { status: 'BUILD' });
    await group.execute();
    await eventually(() => expect(cloud.serversOf(group)).toHaveLength(1));
    await group.execute();
    await ended(group, 1, 'superseded');
    await eventually(() => expect(cloud.serversOf(group)).toHaveLength(2));
    for (const server of cloud.serversOf(group)) server.status = 'ACTIVE';
    expect((await ended(group, 2, 'completed')).summary).toContain('1 → 2');
    expect(cloud.launchesOf(group)).toHaveLength(2);
  });

  it.concurrent('has an id of its own beside a namesake, whatever the name', async () => {
    const name = '🚀/"<'.repeat(12);
    const groups = [await emptyGroup({ name }), await emptyGroup({ name })];
    for (const [index, { group }] of groups.entries()) {
      await group.execute();
      await ended(group, index + 1, 'completed');
    }
  });
});

describe("a group's workflow", () => {
  const standingOf = (workflowId: string): Promise<any> =>
    suite.headroom.withTemporal((client) =>
      client.workflow.getHandle(workflowId).query('standing'),
    );

  it.concurrent(
    'shows its verdicts and its cooldown, and can be found by name and state',
    async () => {
      const { group, name, workflowId } = await emptyGroup({ cooldown: 600 });
      await group.execute();
      expect((await group.execute()).status).toBe(403);
      await ended(group, 1, 'completed');
      await suite.api.post(`${group.path}/pause`);
      await eventually(async () =>
        expect(await standingOf(workflowId)).toMatchObject({
          state: 'PAUSED',
          desired: 1,
          cooldowns: [{ of: 'the group' }],
          lastDecision: expect.stringContaining("the group's cooldown lasts"),
        }),
      );
      const { timers, signals, localResults } = await readWorkflow(suite.headroom, workflowId);
      expect(timers.filter((each) => each === 'Cooldown of the group')).toHaveLength(1);
      expect(signals).toContain('pause');
      expect(localResults.map(({ latest }) => latest)).toContainEqual(
        expect.stringMatching(/^Scaled up from 0 to 1/),
      );

      const named = `HeadroomTenant = '${suite.api.tenantId}' AND HeadroomName = '${name}'`;
      await eventually(async () => {
        expect(
          await findWorkflowIds(suite.headroom, `${named} AND HeadroomState = 'PAUSED'`),
        ).toEqual([workflowId]);
        expect(await findWorkflowIds(suite.headroom, named)).toHaveLength(2);
      });
    },
  );

  it.concurrent('pauses and resumes on a signal, which the audit log records', async () => {
    const { group, workflowId } = await emptyGroup();
    await eventually(() => signal(workflowId, 'pause'));
    await eventually(async () => expect((await group.state()).paused).toBe(true));
    expect((await group.execute()).status).toBe(403);
    await signal(workflowId, 'resume');
    await eventually(async () => expect((await group.state()).paused).toBe(false));
    await eventually(async () =>
      expect(
        await suite.headroom.sql(
          'SELECT action, status FROM audit_entries WHERE path = $1 ORDER BY id',
          [workflowId],
        ),
      ).toEqual([
        { action: 'Pause a group', status: 204 },
        { action: 'Resume a group', status: 204 },
      ]),
    );
  });
});

it('workflows run without search attributes in a namespace that has no room for them', async () => {
  const { name, group } = await emptyGroup();
  // A message on its way would register them again while there is still room.
  await eventually(async () => expect(await suite.headroom.sql('SELECT FROM outbox')).toEqual([]));
  await suite.headroom.withTemporal(async ({ connection }: any) => {
    const namespace = 'default';
    await connection.operatorService.removeSearchAttributes({
      namespace,
      searchAttributes: ['HeadroomTenant', 'HeadroomName'],
    });
    // SQL visibility has ten Keyword columns.
    for (let index = 0; index < 10; index++)
      await connection.operatorService
        .addSearchAttributes({ namespace, searchAttributes: { [`Other${index}`]: 2 } })
        .catch(() => undefined);
  });
  await group.execute();
  await ended(group, 1, 'completed');
  await expect(findWorkflowIds(suite.headroom, `HeadroomName = '${name}'`)).rejects.toThrow();
});
