import { join } from 'node:path';
import { Command } from '../support/command';
import { Installation } from '../support/installation';
import { toolPath } from '../support/tools';

const suite = Installation.forSuite({ HEADROOM_DEFAULT_PROVIDER: 'simulated' });

it('unmodified pyrax logs in and makes every autoscale call that it has', async () => {
  const { dataDir } = suite.headroom;
  const args = [join(__dirname, 'pyrax_calls.py'), join(dataDir, 'credentials.json')];
  const output = await new Command(toolPath('pyrax', 'python'), args, {
    env: { HOME: dataDir },
  }).succeeds();
  expect(Number(/(\d+) methods called/.exec(output)![1])).toBeGreaterThan(70);
});
