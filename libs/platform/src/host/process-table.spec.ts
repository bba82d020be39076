import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../../../test/support/eventually';
import { scratchFolders } from '../../../../test/support/scratch';
import { endProcess, isRunning, type ProcessIdentity } from './process-identity';
import { ProcessTable } from './process-table';

const newFolder = scratchFolders();
const env = { PATH: process.env.PATH };

it('finds a process again from another table, and ends one that ignores its signal', async () => {
  const folder = newFolder();
  const argv = ['sh', '-c', 'trap "" TERM; touch ready; sleep 600'];
  const entry = await new ProcessTable(folder).start('stubborn', { argv, env }, { port: 1 });
  await eventually(() => expect(existsSync(join(folder, 'ready'))).toBe(true));

  const later = new ProcessTable(folder);
  expect(await later.list()).toEqual([entry]);
  await later.stop('stubborn', 'SIGTERM', 50);
  expect(isRunning(entry)).toBe(false);
  await later.remove('stubborn');
  expect(await later.list()).toEqual([]);
});

it('never runs a program that could not be put on record', async () => {
  const folder = newFolder();
  const table = new ProcessTable(folder);
  let waiting: ProcessIdentity;
  jest.spyOn(table, 'save').mockImplementation(async (entry) => {
    waiting = entry;
    throw new Error('disk full');
  });
  await expect(table.start('lost', { argv: ['touch', 'ran'], env }, null)).rejects.toThrow(
    'disk full',
  );
  await eventually(() => expect(isRunning(waiting)).toBe(false));
  expect(existsSync(join(folder, 'ran'))).toBe(false);
});

it('leaves alone another process that has been given the same id', async () => {
  const table = new ProcessTable(newFolder());
  const entry = await table.start('bystander', { argv: ['sleep', '600'], env }, null);
  await endProcess({ pid: entry.pid, startedAt: 'earlier' }, 'SIGKILL', 0);
  expect(isRunning(entry)).toBe(true);
  await table.remove('bystander');
});
