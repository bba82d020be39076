import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from '../support/command';
import { Installation } from '../support/installation';
import { scratchFolders } from '../support/scratch';
import { Keystone, toolPath } from '../support/tools';

const SUITE_SIZE = 253;
const AN_HOUR_MS = 3_600_000;

const newFolder = scratchFolders();
const keystone = Keystone.forSuite();
const suite = Installation.forSuite(async () => ({
  HEADROOM_KEYSTONE_URL: keystone.url,
  HEADROOM_MONASCA_EXACT_KEYS: true,
  HEADROOM_WEBHOOK_PERIODS: '60',
  // The suite registers webhooks on outside hosts.
  HEADROOM_OUTBOUND_HOSTS: '127.0.0.1',
}));

it(
  "passes monasca-tempest-plugin's API tests",
  async () => {
    await keystone.addEndpoint('monitoring', `${suite.api.url}/v2.0`);
    for (const role of ['monasca-user', 'monasca-read-only-user']) await keystone.roleId(role);

    const cwd = newFolder();
    const config = [
      `[auth]\nadmin_username = admin\nadmin_password = ${keystone.password}`,
      'admin_project_name = admin\nadmin_domain_name = Default',
      `[identity]\nuri_v3 = ${keystone.url}`,
      `[oslo_concurrency]\nlock_path = ${cwd}`,
      '[service_available]\nneutron = false',
    ];
    writeFileSync(join(cwd, 'tempest.conf'), config.join('\n'));

    const options = { cwd, env: { HOME: cwd } };
    await new Command(toolPath('tempest', 'stestr'), ['init'], options).succeeds();
    const only = process.env.TEMPEST_TESTS;
    const args = [
      'run',
      '--config-file',
      'tempest.conf',
      '--serial',
      '-r',
      only ?? 'monasca_tempest_tests.tests.api',
    ];
    const tempest = new Command(toolPath('tempest', 'tempest'), args, options);
    tempest.child.stdout!.pipe(process.stderr);

    expect(await tempest.exited).toBe(0);
    if (!only) expect(tempest.stdout).toContain(`Passed: ${SUITE_SIZE}`);
  },
  AN_HOUR_MS,
);
