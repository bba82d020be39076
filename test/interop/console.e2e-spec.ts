import type { Page } from 'playwright-core';
import { AdminApi, PASSWORD } from '../support/admin';
import { Api, launchBody, policyBody } from '../support/api';
import { browserForSuite, expectAccessible, fillIn, press, shows } from '../support/browser';
import { eventually } from '../support/eventually';
import { FakeCloud } from '../support/fake-cloud';
import { FakePrometheus } from '../support/fake-prometheus';
import { Installation } from '../support/installation';
import { Receiver } from '../support/receiver';

const cloud = FakeCloud.forSuite();
const prometheus = FakePrometheus.forSuite();
const CHATTY = 'echo "<b>hello</b>"; while sleep 0.2; do echo line $((n+=1)); done';
const suite = Installation.forSuite(async () => ({
  HEADROOM_DEFAULT_PROVIDER: 'local',
  HEADROOM_METRIC_SOURCES: { main: { url: prometheus.url } },
  HEADROOM_PROVIDERS: {
    cloud: cloud.httpProvider({ loadBalancer: 'clb' }),
    scripts: {
      type: 'local',
      images: { chatty: { command: ['sh', '-c', CHATTY], listens: false } },
    },
  },
  HEADROOM_LOAD_BALANCERS: { clb: cloud.balancerDriver() },
}));
const receiver = Receiver.forSuite();
const open = browserForSuite();

const HTML = '<img src=x onerror=alert(1)><b>web</b>';
const MINUTE = 60_000;
const consoleUrl = (path = '') => `${suite.api.url}/console${path}`;
const dialogOf = (page: Page) => page.getByRole('dialog').last();

async function signIn(
  path = '',
  {
    username = 'headroom',
    password = suite.headroom.credentials.apiKey,
    ...options
  }: Record<string, any> = {},
) {
  const page = await open(consoleUrl(path), options);
  await fillIn(page, { User: username, 'Password or API key': password });
  await page.keyboard.press('Enter');
  return page;
}

/** Three hours of one server's load, with a busy second hour. */
function postHistory(name: string, dimensions: object) {
  const start = Date.now() - 180 * MINUTE;
  return suite.api.post(
    '/v2.0/metrics',
    Array.from({ length: 180 }, (_, minute) => ({
      name,
      dimensions,
      timestamp: start + minute * MINUTE,
      value: minute >= 60 && minute < 120 ? 95 : 40,
    })),
  );
}

it('signs the first user in once, by the printed link, and shows how to begin', async () => {
  const link = /Console +(\S+)/.exec(suite.headroom.command.stdout)![1];
  const page = await open(link);
  await shows(page, 'Get started');
  expect(page.url()).toBe(consoleUrl('/t/default'));
  await expectAccessible(page);
  await page.reload();
  await shows(page, 'Get started');

  const second = await open(link, { refusals: [401] });
  await shows(second, 'The sign-in link has been used');
  await expectAccessible(second);
});

it('creates a group with HTML in its name, executes a policy, sees it grow, and deletes it', async () => {
  const page = await signIn();
  await press(page, 'Create your first group');
  await fillIn(page, { Name: HTML, 'Load balancer': 'web' });
  await expectAccessible(page);
  await press(page, 'Create group');
  await shows(page, '1 of 1 server active');
  expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(HTML);

  await press(page, 'New policy');
  await page.getByLabel('Type').selectOption('On demand');
  await fillIn(page, { Name: `add ${HTML}`, 'Cooldown (s)': 600, Amount: 2 });
  await press(page, 'Save policy');
  await press(page, 'Execute');
  await shows(page, '3 of 3 servers active');
  await shows(
    page.getByRole('region', { name: 'Why 3 servers' }),
    `Scaled up from 1 to 3 servers: user "headroom" executed policy "add ${HTML}".`,
  );
  await shows(page, /Cooldown: 9 min \d+ s left/);
  expect(await page.locator('main img').count()).toBe(0);
  const workflow = await page.getByRole('link', { name: 'Workflow' }).getAttribute('href');
  expect((await fetch(workflow!.replace('/namespaces/', '/api/v1/namespaces/'))).status).toBe(200);

  await press(page, 'Webhooks');
  await fillIn(page, { 'New webhook’s name': 'deploys' });
  await press(page, 'Add webhook');
  expect(
    (
      await fetch(await page.getByLabel('deploys', { exact: true }).inputValue(), {
        method: 'POST',
      })
    ).status,
  ).toBe(202);
  await page.keyboard.press('Escape');
  await shows(page, /Held at 3 servers: webhook "deploys"/);

  await press(page, 'Pause');
  await shows(page, 'It is paused');
  await press(page, 'Resume');
  await press(page, 'Edit');
  await fillIn(page, { 'Maximum servers': 2 });
  await press(page, 'Save and retire 1 server');
  await shows(page, '2 of 2 servers active');

  await press(page, 'Deploy');
  await fillIn(dialogOf(page), { Flavor: 'large' });
  await fillIn(page, { 'Servers at a time': 2, 'Serve before old ones go (s)': 0 });
  await press(page, 'Replace outdated servers');
  await shows(page, '2 of 2 replaced');
  await expectAccessible(page);

  await press(page, 'Delete');
  await press(dialogOf(page), 'Delete');
  await shows(page, 'That is not its name');
  await fillIn(page, { 'Type its name to confirm': HTML });
  await press(dialogOf(page), 'Delete');
  await shows(page, 'There are no groups yet');
});

it("replaces a server new one first, names the group's notifications, and shows what its deletion waits for", async () => {
  const method = await suite.api.createMethod(receiver.url('/group'), { name: 'operators' });
  const group = await suite.api.createGroup({
    config: { minEntities: 1 },
    launch: { provider: 'cloud', loadBalancers: [{ loadBalancerId: 1, port: 80 }] },
  });
  const [old] = await group.settlesAt(1);
  const page = await signIn(`/t/default/groups/${group.id}`, { refusals: [404] });
  cloud.newServers.set(group.id, { status: 'BUILD' });
  await press(page, 'Replace the server');
  await expectAccessible(page);
  await press(dialogOf(page), 'Replace');
  await page
    .getByRole('row', { name: new RegExp(`${old.name}.*Active.*Being replaced`) })
    .waitFor();
  await page.getByRole('row', { name: /Building/ }).waitFor();

  await press(page, 'Notify');
  await dialogOf(page).getByLabel('Notification methods').first().click();
  await page.getByRole('option', { name: 'operators' }).click();
  await dialogOf(page).getByRole('heading').click();
  await expectAccessible(page);
  await press(dialogOf(page), 'Save');
  await shows(page, 'notifications are saved');
  expect(await suite.api.get(`${group.path}/notifications`)).toEqual({
    notifications: [method.id],
  });

  cloud.brokenBalancers.set('1', 'fails');
  await group.remove();
  await page.goto(consoleUrl('/t/default'));
  await shows(page, 'the load balancer is broken');
  await shows(page, `${old.name} on cloud is waiting for load balancer 1 to let it go`);
  await expectAccessible(page);
  cloud.brokenBalancers.clear();
  await suite.api.ok('DELETE', `/v2.0/notification-methods/${method.id}`);
});

it('backtests a changed policy beside the current one, and applies it', async () => {
  const group = await suite.api.createGroup({
    config: { minEntities: 1 },
    policies: [{ type: 'target_tracking', args: { metric: 'cpu.percent', target: 20 } }],
  });
  await postHistory('cpu.percent', { scale_group: group.id, hostname: 'old' });
  const page = await signIn(`/t/default/groups/${group.id}/backtest`);
  await fillIn(page, { 'Target for each server': 60 });
  await press(page, 'Run backtest');
  await shows(page, /The proposal uses [\d.]+% fewer server-hours/);
  await expectAccessible(page);

  await page.getByLabel('Demand', { exact: true }).selectOption('A CSV file');
  const csv = '\ufefftime;load\r\n2026-01-01 00:00;300,5\r\n2026-01-01 10:00;300,5\r\n';
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'load.csv', mimeType: 'text/csv', buffer: Buffer.from(csv, 'utf16le') });
  await press(page, 'Run backtest');
  await page.getByRole('row', { name: /^Fixed for the peak 40 / }).waitFor();
  await shows(page, 'The demand is "load": "300,5" is 300.5.');
  await expectAccessible(page);

  await press(page, 'Apply the proposal');
  await press(page, 'Apply');
  await shows(page, 'Holds cpu.percent near 60');
  expect((await suite.api.get(group.policyPath())).policy.args.target).toBe(60);
});

it('suggests settings with their cost, charts a forecast, and takes an objective and a floor', async () => {
  const group = await suite.api.createGroup({ config: { minEntities: 1 } });
  await postHistory('cpu.percent', { scale_group: group.id, hostname: 'old' });
  const page = await signIn(`/t/default/groups/${group.id}/backtest`);
  await fillIn(page, { 'Measured by': 'cpu.percent', 'Price of a server for an hour': 0.5 });
  await press(page, 'Suggest settings');
  await shows(
    page,
    /The cheapest that is overloaded for at most 0.1% of the time is .* It comes to \d\.\d\d/,
  );
  await expectAccessible(page);
  await press(page, 'Apply the suggestion');
  await press(page, 'Apply');
  await shows(page, /(Holds|Keeps) cpu.percent/);

  await press(page, 'Edit the policy');
  await dialogOf(page).getByLabel('Aim for').selectOption('An objective');
  await fillIn(page, { 'Overloaded at most (%)': 0.5 });
  await press(page, 'Save policy');
  await shows(page, 'Keeps cpu.percent under 100 for each server, for all but 0.5% of the time');

  await press(page, 'New policy');
  await dialogOf(page).getByLabel('Type').selectOption('On a schedule');
  await dialogOf(page).getByLabel('Effect').selectOption('Hold a floor or a ceiling');
  await fillIn(page, { Name: 'always', 'At least': 3, 'Cron line': '@hourly' });
  await press(page, 'Save policy');
  await shows(page, 'Policy “always” holds it to at least 3 until');

  await eventually(async () => {
    await page.reload();
    await page.getByRole('heading', { name: /^Forecast of/ }).waitFor({ timeout: 3000 });
  });
  await expectAccessible(page);
});

it('checks and previews a definition, and acknowledges and silences its alarm', async () => {
  await postHistory('disk', { hostname: 'db-1' });
  const page = await signIn('/t/default/notifications');
  await press(page, 'New method');
  await fillIn(page, { Name: 'on call', URL: receiver.url('/page') });
  await press(page, 'Save method');
  await press(page, 'Send a test');
  await shows(page, 'Delivered');
  expect(receiver.at('/page')).toHaveLength(1);

  await page.goto(consoleUrl('/t/default/definitions/new'));
  await fillIn(page, { Name: HTML, Expression: 'max(disk > 90' });
  await shows(page, /At column 10: expected/);
  await fillIn(page, { Expression: 'max(disk) > 90', 'An alarm for each': 'hostname' });
  await page.keyboard.press('Enter');
  await page.getByLabel('Notify on alarm').first().click();
  await page.getByRole('option', { name: 'on call' }).click();
  await page.keyboard.press('Escape');
  await shows(page, 'It would have fired 1 time');
  await expectAccessible(page);
  await press(page, 'Save definition');
  await page.getByRole('link', { name: HTML }).waitFor();

  await suite.api.measure('disk', 99, { hostname: 'db-1' });
  await suite.api.measure('disk', 99, { hostname: 'db-2' });
  await receiver.gets('/page', 3);
  await page.getByRole('link', { name: 'Alarms', exact: true }).click();
  await shows(page, 'hostname=db-2');
  await fillIn(page, { Dimensions: 'hostname=db-1' });
  await page.getByText('hostname=db-2').waitFor({ state: 'detached' });
  await page.getByRole('link', { name: HTML }).click();
  await shows(page, 'max(disk) was 99, against a threshold of 90');
  await press(page, 'Acknowledge');
  await page.getByText('Acknowledged', { exact: true }).waitFor();
  await press(page, 'Silence');
  await press(dialogOf(page), 'Silence');
  await page.getByText('Silenced', { exact: true }).waitFor();
  expect(await suite.api.elements('/v2.0/silences')).toMatchObject([
    { dimensions: { hostname: 'db-1' }, status: 'active' },
  ]);
});

it('makes an administrator change the first password, and lets them manage tenants and users', async () => {
  const { username, initialPassword: password } = suite.headroom.credentials.admin;
  const page = await signIn('/admin/tenants', { username, password });
  await fillIn(page, { 'New password': PASSWORD, 'Repeat it': PASSWORD });
  await expectAccessible(page);
  await press(page, 'Change password');

  await press(page, 'New tenant');
  await fillIn(page, { Name: 'Shop', Id: 'shop', Groups: 3 });
  await press(page, 'Save tenant');
  await page.getByRole('row', { name: /^Shop shop 3 / }).waitFor();
  await page.getByRole('link', { name: 'Users' }).click();
  await press(page, 'New user');
  await fillIn(dialogOf(page), { Name: 'shop-ci', Tenant: 'sho' });
  await page.getByRole('option', { name: 'shop', exact: true }).click();
  await expectAccessible(page);
  await press(page, 'Save user');
  await press(page.getByRole('row', { name: /shop-ci/ }), 'Credentials');
  await fillIn(page, { 'New token’s label': 'ci' });
  await press(page, 'Create token');
  const token = await page.getByLabel('New token', { exact: true }).inputValue();
  expect(
    (await new Api(suite.api.url, 'shop', token).get('/v1.0/shop/limits')).limits.absolute
      .maxGroups,
  ).toBe(3);
  await page.keyboard.press('Escape');

  await page.getByRole('navigation').getByLabel('Tenant').first().click();
  await page.getByRole('option', { name: 'Shop (shop)' }).click();
  await shows(page, 'Get started');
  await page.getByRole('link', { name: 'Audit log' }).click();
  await shows(page, 'Create a tenant');
  await press(page, username);
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await page.getByRole('heading', { name: 'Sign in' }).waitFor();
});

describe('with the administrator settled in', () => {
  const admin = () => AdminApi.withBasic(suite.api.url, 'Administrator');

  it('offers a reader no control that changes anything', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      policies: [{ change: 1 }],
    });
    const { name: username } = await admin().addUser(['monasca-read-only-user'], 'default');
    const page = await signIn(`/t/default/groups/${group.id}`, { username, password: PASSWORD });
    await page.getByRole('row', { name: /Active/ }).waitFor();
    expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
    expect(await page.getByText('Administration').count()).toBe(0);
  });

  it.each([
    { colorScheme: 'light', viewport: { width: 1400, height: 900 } },
    { colorScheme: 'dark', viewport: { width: 375, height: 700 } },
  ])(
    'has no serious finding on any page, $colorScheme and $viewport.width wide',
    async (options) => {
      const [[{ id: group }], [alarm], [method]] = await Promise.all([
        suite.api.get(suite.api.groups).then(({ groups }) => groups),
        suite.api.elements('/v2.0/alarms'),
        suite.api.elements('/v2.0/notification-methods'),
      ]);
      const page = await signIn('', { username: 'Administrator', password: PASSWORD, ...options });
      await shows(page, 'Recent decisions');
      const ofTenant = [
        '',
        `/groups/${group}`,
        `/groups/${group}/backtest`,
        '/alarms',
        `/alarms/${alarm.id}`,
        '/definitions',
        `/definitions/${alarm.alarm_definition.id}`,
        '/silences',
        '/metrics',
        '/metrics?name=disk&by=hostname&range=6h',
        '/notifications',
        `/notifications/${method.id}`,
      ];
      for (const path of [
        ...ofTenant.map((each) => `/t/default${each}`),
        ...['health', 'tenants', 'users', 'audit'].map((each) => `/admin/${each}`),
        '/nowhere',
      ]) {
        await page.goto(consoleUrl(path));
        await expectAccessible(page);
      }
    },
  );
});

it("leads from the admin API's login page into the console", async () => {
  const page = await open(`${suite.api.url}/healthz`, { refusals: [404] });
  await page
    .context()
    .addCookies([{ name: 'JSESSIONID', value: 'ended', domain: '127.0.0.1', path: '/api' }]);
  await page.goto(`${suite.api.url}/api/v1`);
  await page.getByLabel('User').fill('headroom');
  await page.getByLabel('Password').fill(suite.headroom.credentials.apiKey);
  await press(page, 'Log in');
  await page.getByRole('heading', { name: 'Overview' }).waitFor();
});

it('says when something is missing, when Headroom does not answer, and when the session has ended', async () => {
  const page = await signIn('/t/default/groups/none', {
    refusals: [404, 401, 'ERR_INTERNET_DISCONNECTED'],
  });
  await shows(page, 'No such scaling group none');
  await page.getByRole('link', { name: 'Overview' }).click();
  await page.getByRole('group', { name: 'Groups' }).waitFor();

  await page.context().setOffline(true);
  await shows(page, /Headroom does not answer. This is from/);
  await page.context().setOffline(false);
  await suite.headroom.sql('DELETE FROM sessions');
  await page.getByRole('heading', { name: 'Sign in' }).waitFor();
});

it('pages and searches a long list of groups by keyboard, and keeps that in the URL', async () => {
  const groups = Array.from({ length: 60 }, (_, index) => ({
    name: `pool ${index + 1}`,
    minEntities: 0,
    cooldown: 0,
    launchConfiguration: launchBody(),
    policies: [policyBody({ change: 1 })],
  }));
  await suite.api.post('/v1.0/default/fleet', { groups });
  const page = await signIn();
  await page.getByLabel('Find a group').first().focus();
  await page.keyboard.type('POOL');
  await shows(page, '1–25 of 60');
  await page.getByRole('button', { name: 'Next' }).press('Enter');
  await page.reload();
  await shows(page, '26–50 of 60');
  await page.getByRole('link', { name: 'pool 26' }).press('Enter');
  await page.getByRole('heading', { name: 'pool 26' }).waitFor();
});

it("follows a server's log, and shows and ends its wait for a hook", async () => {
  const group = await suite.api.createGroup({
    launch: { provider: 'scripts', server: { imageRef: 'chatty' } },
  });
  await suite.api.ok('PUT', `${group.path}/hooks`, { beforeJoin: { url: receiver.url('/join') } });
  await group.configure({ minEntities: 1 });
  const page = await signIn(`/t/default/groups/${group.id}`);
  await shows(page, 'Waiting for its beforeJoin hook');
  const log = page.getByRole('log');
  await shows(log, '<b>hello</b>');
  const seen = (await log.innerText()).trim().split('\n').length;
  await shows(log, `line ${seen + 5}`);
  const lines = (await log.innerText()).trim().split('\n').slice(1);
  expect(lines).toEqual(lines.map((_, index) => `line ${index + 1}`));
  await expectAccessible(page);

  await press(page, 'Stop waiting for the hook');
  await press(dialogOf(page), 'Continue');
  await group.settlesAt(1);
  await page.close();
  await group.remove();
});

it("defines a metric and a policy by queries, and an alarm by its group's name", async () => {
  const group = await suite.api.createGroup({ config: { name: 'mail' } });
  prometheus.answers.set('depth', { series: [[{ scale_group: group.id }, 30]] });
  const page = await signIn('/t/default/metrics');
  await press(page, 'New query');
  await fillIn(dialogOf(page), {
    'Metric name': 'queue.depth',
    PromQL: 'depth',
    'Days of history': 1,
  });
  await expectAccessible(page);
  await press(dialogOf(page), 'Check and save');
  await shows(page, '1 series.');

  await page.goto(consoleUrl(`/t/default/groups/${group.id}`));
  await press(page, 'New policy');
  await dialogOf(page).getByLabel('Read from').selectOption('main');
  await fillIn(dialogOf(page), { Name: 'queried', PromQL: 'nothing' });
  await press(dialogOf(page), 'Save policy');
  await shows(page, 'Data from its query is missing, because its result was empty.');

  await page.goto(consoleUrl('/t/default/definitions/new'));
  await fillIn(page, { Name: 'deep', Expression: 'max(queue.depth{scale_group=mail}) > 10' });
  await shows(page, /It would have fired/);
  await press(page, 'Save definition');
  await shows(page, `scale_group=${group.id}`);
});

describe.each([
  { name: 'desktop', viewport: { width: 1400, height: 900 } },
  { name: 'phone', viewport: { width: 375, height: 700 } },
])('on the $name', ({ name, viewport }) => {
  it("sets a group's size, protects a server, deploys with a health check, and rolls back", async () => {
    const launch = { server: { flavorRef: 2, metadata: { team: 'shop' } } };
    const group = await suite.api.createGroup({
      config: { minEntities: 1, maxEntities: 2 },
      launch,
    });
    const args = async () => (await suite.api.get(`${group.path}/launch`)).launchConfiguration.args;
    const page = await signIn(`/t/default/groups/${group.id}`, { viewport });
    await press(page, 'Protect from scale-in');
    await page.getByRole('row', { name: /Protected/ }).waitFor();
    await press(page, 'End its protection');
    await press(page, 'Resize');
    await fillIn(page, { 'Number of servers': 3 });
    await shows(page, 'This also raises its maximum to 3.');
    await expectAccessible(page);
    await press(page, 'Set the size');
    await shows(page, '3 of 3 servers active. It may have 1 to 3.');

    await press(page, 'Deploy');
    await fillIn(dialogOf(page), {
      Image: 'v2',
      'Servers at a time': 3,
      'Serve before old ones go (s)': 0,
    });
    await press(page, 'Replace outdated servers');
    await shows(page, 'The refresh ended.');
    expect(await args()).toEqual(launchBody({ server: { ...launch.server, imageRef: 'v2' } }).args);
    await press(page, 'Roll back');
    await press(dialogOf(page), 'Roll back');
    await eventually(async () => {
      expect((await group.servers()).map(({ image }) => image)).toEqual([
        'image',
        'image',
        'image',
      ]);
      expect((await suite.api.get(`${group.path}/refresh`)).refresh.status).toBe('succeeded');
    });

    await press(page, 'Deploy');
    await dialogOf(page).getByLabel('Health check').selectOption('HTTP');
    await fillIn(dialogOf(page), { Path: '/healthz', 'Check each (s)': 10 });
    await expectAccessible(page);
    await dialogOf(page).getByRole('switch').check();
    const text = dialogOf(page).getByLabel('Launch configuration', { exact: true });
    await text.fill((await text.inputValue()).replace('"shop"', '"sales"'));
    await dialogOf(page).getByLabel('Replace the servers that have another').uncheck();
    await press(dialogOf(page), 'Save');
    await eventually(async () =>
      expect(await args()).toMatchObject({
        healthCheck: { type: 'http', path: '/healthz', interval: 10 },
        server: { metadata: { team: 'sales' } },
      }),
    );
    await expectAccessible(page);
    await page.close();
    await group.remove();
  });

  it('shows a crash loop and a pause in the timeline, and retries', async () => {
    const group = await suite.api.createGroup({ launch: { provider: 'cloud' } });
    cloud.newServers.set(group.id, { status: 'ERROR' });
    await group.configure({ minEntities: 1 });
    const page = await signIn(`/t/default/groups/${group.id}`, { viewport });
    const timeline = page.getByRole('region', { name: 'Timeline' });
    await shows(timeline, /Server \S+ failed, because the provider reports it as failed/);
    await shows(timeline, /began to launch/);
    await press(page, 'Pause');
    await shows(timeline, 'User "headroom" paused the group.');
    await expectAccessible(page);

    cloud.newServers.delete(group.id);
    cloud.launchFailures.set(group.id, Array(20).fill(403));
    await press(page, 'Resume');
    await page.getByRole('button', { name: 'Retry' }).waitFor();
    await eventually(async () => expect((await group.state()).errors[0].message).toMatch(/403/));
    cloud.launchFailures.clear();
    await press(page, 'Retry');
    await shows(timeline, /began to serve/);
    await page.close();
    await group.remove();
  });

  it('lets an alarm execute a policy from its own form, and labels it with the group', async () => {
    const group = await suite.api.createGroup({
      config: { name },
      policies: [{ name: 'grow', change: 2, cooldown: 600 }],
    });
    const methods = () => suite.api.elements('/v2.0/notification-methods');
    const before = await methods();
    const page = await signIn('/t/default/definitions/new', { viewport, refusals: [422] });
    await fillIn(page, {
      Name: `busy ${name}`,
      Expression: `max(jobs{scale_group=${name}}, 7) > 10`,
    });
    await page.getByLabel('On alarm, scale').selectOption(name);
    await page.getByLabel('By executing').selectOption('grow');
    await press(page, 'Save definition');
    // The preview beside the form has the same complaint.
    await shows(page.getByRole('region', { name: 'Definition', exact: true }), /multiple of 60/);
    expect(await methods()).toEqual(before);
    expect((await suite.api.get(`${group.policyPath()}/webhooks`)).webhooks).toEqual([]);

    await fillIn(page, { Expression: `max(jobs{scale_group=${name}}) > 10` });
    await expectAccessible(page);
    await press(page, 'Save definition');
    await page.getByRole('link', { name: `busy ${name}` }).click();
    await shows(page, `Execute grow of ${name}`);
    await shows(page, 'No series matches jobs');

    const [server] = await group.configure({ minEntities: 1 }).then(() => group.settlesAt(1));
    await suite.api.measure('jobs', 50, { scale_group: group.id, hostname: server.name });
    await group.settlesAt(3);
    await page.goto(consoleUrl('/t/default/alarms'));
    await page
      .getByRole('row', { name: new RegExp(`busy ${name} jobs · the whole group`) })
      .waitFor();
    expect(await page.getByText(server.name).count()).toBe(0);
    await page.close();
    await group.remove();
  });
});

it('adds no audit entry for a page load', async () => {
  const page = await signIn();
  await shows(page, 'Recent decisions');
  const entries = () => suite.headroom.sql('SELECT id FROM audit_entries ORDER BY id');
  const before = await entries();
  await page.reload();
  await page.getByRole('link', { name: 'pool 1', exact: true }).waitFor();
  expect(await entries()).toEqual(before);
});
