import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AdminApi, basic } from '../support/admin';
import { Command } from '../support/command';
import { Installation } from '../support/installation';
import { scratchFolders } from '../support/scratch';
import { toolPath } from '../support/tools';

const newFolder = scratchFolders();
// The fuzzer picks addresses, so none of them may be called; and its servers are only rows.
const suite = Installation.forSuite({
  HEADROOM_OUTBOUND_HOSTS: 'no-host.invalid',
  HEADROOM_DEFAULT_PROVIDER: 'simulated',
  HEADROOM_PROVIDERS: { local: { type: 'local', maxServers: 0 } },
  HEADROOM_LOAD_BALANCERS: { local: { type: 'local', maxBalancers: 0 } },
});
let admin: AdminApi;
beforeAll(async () => (admin = await AdminApi.first(suite.headroom.credentials)));

async function fuzz(filter: string[], headers: object, parameters: Record<string, string>) {
  const cwd = newFolder();
  const pinned = Object.entries(parameters).map(([name, value]) => `"path.${name}" = "${value}"`);
  writeFileSync(join(cwd, 'schemathesis.toml'), `[parameters]\n${pinned.join('\n')}\n`);
  const args = [
    ...['run', `${suite.api.url}/docs/openapi.json`, ...filter, '--checks', 'not_a_server_error'],
    ...[
      '--max-examples',
      '60',
      '--seed',
      process.env.PROPERTY_SEED ?? '1',
      '--suppress-health-check',
      'all',
    ],
    ...Object.entries(headers).flatMap(([name, value]) => ['--header', `${name}: ${value}`]),
  ];
  const command = new Command(toolPath('schemathesis', 'schemathesis'), args, { cwd });
  command.child.stdout!.pipe(process.stderr);
  expect(await command.exited).toBe(0);
  expect(
    suite.headroom.command.stderr.split('\n').filter((line) => line.includes('"level":"error"')),
  ).toEqual([]);
}

it("finds no 5xx in the tenants' APIs", async () => {
  const group = await suite.api.createGroup({ policies: [{ change: 1 }] });
  await suite.api.define('cpu > 1');
  await suite.api.measure('cpu', 2, { hostname: 'a' });
  const parameters = { tenantId: 'default', groupId: group.id };
  const filter = [
    '--exclude-path-regex',
    '^/(api|metrics)',
    '--exclude-name',
    'DELETE /v1.0/{tenantId}/groups/{groupId}',
  ];
  await fuzz(filter, { 'X-Auth-Token': suite.api.token }, parameters);
}, 1_800_000);

it('finds no 5xx in the admin API', async () => {
  // Pinned, or it would find its own user in a list and change the password.
  const { id: userId } = await admin.addUser(['monasca-user'], 'default');
  const { name, path } = await admin.addUser(['admin']);
  const { apiKey } = await admin.post(`${path}/api-key`);
  await fuzz(
    [
      '--include-path-regex',
      '^/(api|metrics)',
      '--exclude-name',
      'DELETE /api/v1/configuration/users/{userId}',
    ],
    basic(name, apiKey),
    { userId },
  );
}, 1_800_000);
