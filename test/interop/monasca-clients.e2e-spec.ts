import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '#platform/host/ports';
import { Command } from '../support/command';
import { Installation } from '../support/installation';
import { Receiver } from '../support/receiver';
import { scratchFolders } from '../support/scratch';
import { toolPath } from '../support/tools';

const newFolder = scratchFolders();
const receiver = Receiver.forSuite();
const suite = Installation.forSuite();

it('the unmodified monasca CLI runs each of its commands', async () => {
  const { url, username, apiKey, tenantId } = suite.headroom.credentials;
  const env = {
    HOME: newFolder(),
    OS_AUTH_URL: `${url}/v3`,
    OS_USERNAME: username,
    OS_PASSWORD: apiKey,
    OS_PROJECT_NAME: tenantId,
    OS_USER_DOMAIN_NAME: 'Default',
    OS_PROJECT_DOMAIN_NAME: 'Default',
  };
  const called = new Set<string>();
  const monasca = (...args: string[]) => {
    called.add(args[0]);
    return new Command(toolPath('monasca-cli', 'monasca'), args, { env }).succeeds();
  };
  const shows = async (expected: string, line: string, ...more: string[]) =>
    expect(await monasca(...line.split(' '), ...more)).toContain(expected);
  const idFrom = async (...args: string[]) => JSON.parse(await monasca(...args)).id;

  const hook = receiver.url('/cli');
  const method = await idFrom('notification-create', 'hook', 'WEBHOOK', hook);
  await shows('renamed', `notification-update ${method} renamed WEBHOOK ${hook} 0`);
  await shows('patched', `notification-patch ${method} --name patched`);
  await shows(hook, `notification-show ${method}`);
  await shows(method, 'notification-list --sort-by name');
  await shows('PAGERDUTY', 'notification-type-list');

  const expression = (limit: number) =>
    `max(load{service=web}) > ${limit} or last(load{service=web}) < 0`;
  const definition = await idFrom(
    'alarm-definition-create',
    'busy',
    expression(1),
    '--match-by',
    'hostname',
    '--alarm-actions',
    method,
  );
  await shows(
    '> 2',
    `alarm-definition-update ${definition} busy high`,
    expression(2),
    method,
    '',
    '',
    'true',
    'hostname',
    'HIGH',
  );
  await shows('CRITICAL', `alarm-definition-patch ${definition} --severity CRITICAL`);
  await shows('expression_data', `alarm-definition-show ${definition}`);
  await shows(definition, 'alarm-definition-list --dimensions service=web');

  await shows(
    'Successfully',
    'metric-create load 5 --dimensions service=web,hostname=a --value-meta note=hello',
  );
  await shows(
    'Successfully',
    'metric-create-raw',
    JSON.stringify({
      name: 'disk',
      dimensions: { hostname: 'b' },
      timestamp: Date.now(),
      value: 1,
    }),
  );
  await shows('hostname: a', 'metric-list --name load --starttime -10');
  await shows('disk', 'metric-name-list');
  await shows('service', 'dimension-name-list');
  await shows('web', 'dimension-value-list service');
  await shows('note: hello', 'measurement-list load -10 --merge_metrics');
  await shows('5.000', 'metric-statistics load AVG,COUNT -10 --group_by hostname');

  const [{ id: alarm }] = await suite.api.alarmsOf({ id: definition });
  await shows(alarm, 'alarm-list --state ALARM --metric-dimensions hostname=a');
  await shows('busy', `alarm-show ${alarm}`);
  await shows('CRITICAL', 'alarm-count --group-by severity');
  await shows('acknowledged', `alarm-update ${alarm} ALARM acknowledged http://wiki/1`);
  await shows('wiki/2', `alarm-patch ${alarm} --link http://wiki/2`);
  await shows('Thresholds were exceeded', `alarm-history ${alarm}`);
  await shows(alarm, 'alarm-history-list --starttime -10');
  await shows('Successfully', `alarm-delete ${alarm}`);
  await shows('Successfully', `alarm-definition-delete ${definition}`);
  await shows('Successfully', `notification-delete ${method}`);

  const offered = (await monasca('--help')).match(
    /^ {2}(alarm|metric|notification|dimension|measurement)[\w-]+/gm,
  )!;
  expect(offered.length).toBeGreaterThan(25);
  expect(offered.filter((command) => !called.has(command.trim()))).toEqual([]);
});

it("monasca-agent's real metrics trip an alarm", async () => {
  const { url, username, apiKey, tenantId } = suite.headroom.credentials;
  const [cwd, port] = [newFolder(), await freePort()];
  const agent = {
    Api: {
      keystone_url: `${url}/v3`,
      username,
      password: apiKey,
      project_name: tenantId,
      user_domain_name: 'Default',
      project_domain_name: 'Default',
    },
    Main: {
      hostname: 'real-host',
      check_freq: 2,
      listen_port: port,
      forwarder_url: `http://127.0.0.1:${port}`,
    },
    Logging: { disable_file_logging: true, log_level: 'WARN' },
  };
  mkdirSync(join(cwd, 'conf.d'));
  writeFileSync(join(cwd, 'agent.yaml'), JSON.stringify(agent));
  writeFileSync(join(cwd, 'conf.d/memory.yaml'), 'init_config:\ninstances:\n  - name: memory\n');

  const method = await suite.api.createMethod(receiver.url('/agent'));
  await suite.api.define('mem.total_mb > 1', {
    match_by: ['hostname'],
    alarm_actions: [method.id],
  });
  const options = { cwd, env: { TMPDIR: cwd } };
  const programs = [
    new Command(toolPath('monasca-agent', 'monasca-forwarder'), [], options),
    new Command(toolPath('monasca-agent', 'monasca-collector'), ['foreground'], options),
  ];
  try {
    const [{ body }] = await receiver.gets('/agent');
    expect(body).toMatchObject({
      state: 'ALARM',
      metrics: [{ dimensions: { hostname: 'real-host' } }],
    });
  } finally {
    await Promise.all(programs.map((program) => program.stop('SIGKILL')));
  }
});
