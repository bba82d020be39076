import { join } from 'node:path';
import { Command } from './support/command';
import { Installation } from './support/installation';
import { Receiver } from './support/receiver';
import { fillForBackup } from './support/restore';
import { scratchFolders } from './support/scratch';

const receiver = Receiver.forSuite();
const newFolder = scratchFolders();
const [original, restored] = [new Installation(), new Installation()];
afterAll(() => Promise.all([original.destroy(), restored.destroy()]));

it('an archive of the data directory restores, as docs/operations.md says', async () => {
  await original.start();
  const expectRestored = await fillForBackup(original.api, receiver);
  const archive = join(newFolder(), 'headroom.tar.gz');
  await original.command.stop();
  await new Command('tar', [
    '-czf',
    archive,
    '-C',
    original.dataDir,
    'postgres',
    'secret.key',
    'credentials.json',
  ]).succeeds();
  await original.destroy();

  await new Command('tar', ['-xzf', archive, '-C', restored.dataDir]).succeeds();
  await restored.start();
  await expectRestored(restored.api.url);
});
