import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '#platform/host/ports';
import { Command, ROOT } from '../support/command';
import { eventually } from '../support/eventually';
import { Receiver } from '../support/receiver';
import { scratchFolders } from '../support/scratch';

const INSTALL_MS = 600_000;
const newFolder = scratchFolders();
const prefix = newFolder();
const ntfy = Receiver.forSuite();

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');
const blocksOf = (file: string) =>
  [...read(file).matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block);

/** A reader with a home of their own. What they set in one block of commands stays set for the next. */
async function reader() {
  const home = newFolder();
  const env = {
    PATH: `${prefix}/bin:${process.env.PATH}`,
    XDG_DATA_HOME: home,
    XDG_CONFIG_HOME: home,
    npm_config_prefix: prefix,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    HEADROOM_PORT: String(await freePort()),
    HEADROOM_OUTBOUND_HOSTS: '127.0.0.1',
    NTFY: ntfy.url(''),
  };
  const bash = (script: string) =>
    new Command('bash', ['-aeo', 'pipefail', '-c', script], { env, cwd: ROOT });
  const saved = join(home, 'variables');
  return {
    runs: (block: string) =>
      bash(
        `[ ! -f ${saved} ] || . ${saved}\n${block}\nexport -p | grep '^declare -x' > ${saved}`,
      ).succeeds(),
    /** In a terminal of its own. */
    async leavesRunning(line: string) {
      const command = (foreground = bash(`exec ${line}`));
      await eventually(() => expect(command.stdout + command.stderr).toContain('Ctrl-C stops it'));
      return command;
    },
  };
}

let foreground: Command | undefined;
afterEach(() => foreground?.stop());
afterAll(() =>
  rmSync(join(ROOT, `headroom-${JSON.parse(read('package.json')).version}.tgz`), { force: true }),
);

it(
  "runs the README's commands as they are written",
  async () => {
    const [first, second, third, ...others] = blocksOf('README.md').map((block) =>
      block.trim().split('\n'),
    );
    expect([first.length, third.length, others]).toEqual([2, 3, []]);
    const { runs, leavesRunning } = await reader();

    await runs(first[0]);
    const app = await leavesRunning(first[1]);
    expect(await (await fetch(app.stdout.trim())).text()).toMatch(/^Hello from process/);
    expect(await runs(second.join('\n'))).toMatch(
      /"app" is ACTIVE[^]*has 3 active servers[^]*began to serve[^]*Made 6 changes[^]*cheapest/,
    );
    await app.stop();

    expect(await runs(third[0])).toMatch(/0 failed/);
    expect((await leavesRunning(third[1])).stdout).toMatch(/Console +http/);
    // The whole test suite is not run inside a test.
    expect(read('.ci/run').split('\n')).toContain(third[2]);
  },
  INSTALL_MS,
);

it('runs the tutorial as it is written, with the Headroom that the README installed', async () => {
  expect(existsSync(join(prefix, 'bin/headroom'))).toBe(true);
  const [start, ...blocks] = blocksOf('docs/tutorial.md');
  const { runs, leavesRunning } = await reader();
  const pages = () => ntfy.requests.map(({ body }) => `${body.alarm_name}: ${body.state}`);
  await leavesRunning(start);

  let output = '';
  for (const block of blocks) {
    output += await runs(block);
    if (block.includes('--rate'))
      await eventually(() => expect(pages()).toContain('the shop is full: ALARM'));
  }
  expect(pages()[0]).toBe('Test notification: ALARM');
  const topic = /Subscribe to (\S+)/.exec(output)![1];
  expect(decodeURIComponent(ntfy.requests[0].path)).toBe(
    `/${topic}?tpl=yes&t={{.alarm_name}}&m={{.state}}`,
  );
  expect(output).toMatch(
    /^Hello from process[^]*Scaled up from \d to 3 servers[^]*"my phone" +delivered[^]*GET \/\?\d+[^]*has 4 active servers[^]*Deleted group "shop"/,
  );
});
