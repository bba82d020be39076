import { chownSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findPostgresUser } from '#cli/embedded/postgres-binaries';
import { freePort } from '#platform/host/ports';
import { newSecret } from '#platform/secrets';
import { Command } from '../support/command';
import { eventually } from '../support/eventually';
import { Installation } from '../support/installation';
import { Receiver } from '../support/receiver';
import { fillForBackup } from '../support/restore';
import { scratchFolders } from '../support/scratch';

const receiver = Receiver.forSuite();
const installations: Installation[] = [];
let postgres: Command;
afterAll(async () => {
  for (const installation of installations) await installation.destroy();
  await postgres?.stop();
});
const newFolder = scratchFolders();

it("a dump of a running installation on the system's PostgreSQL restores, as docs/operations.md says", async () => {
  const binaries = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1)!, 'bin');
  const [folder, port, user] = [newFolder(), await freePort(), await findPostgresUser()];
  if (user) for (const each of [dirname(folder), folder]) chownSync(each, user.uid, user.gid);
  const run = (program: string, ...args: string[]) =>
    new Command(join(binaries, program), args, { cwd: folder, ...user });
  const urlOf = (database: string) => `postgres://headroom@127.0.0.1:${port}/${database}`;
  await run('initdb', '-D', 'data', '-U', 'headroom', '--encoding=UTF8', '--locale=C').succeeds();
  postgres = run('postgres', '-D', 'data', '-p', String(port), '-h', '127.0.0.1', '-k', '');
  await eventually(() =>
    run(
      'psql',
      urlOf('postgres'),
      '-c',
      'CREATE DATABASE live',
      '-c',
      'CREATE DATABASE restored',
    ).succeeds(),
  );

  const HEADROOM_SECRET_KEY = newSecret();
  const original = new Installation({ DATABASE_URL: urlOf('live'), HEADROOM_SECRET_KEY });
  const restored = new Installation({
    DATABASE_URL: urlOf('restored'),
    HEADROOM_SECRET_KEY,
    HEADROOM_PORT: await freePort(),
  });
  installations.push(original, restored);
  await original.start();
  const expectRestored = await fillForBackup(original.api, receiver);
  await run('pg_dump', '--format=custom', '--file=headroom.dump', urlOf('live')).succeeds();
  await original.destroy();

  await run(
    'pg_restore',
    '--no-owner',
    '--exit-on-error',
    `--dbname=${urlOf('restored')}`,
    'headroom.dump',
  ).succeeds();
  restored.command = Command.headroom(['start'], restored.env);
  await restored.command.prints('is ready');
  await expectRestored(`http://127.0.0.1:${restored.env.HEADROOM_PORT}`);
});
