import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { Command, ROOT } from './support/command';

it('npm run demo grows and shrinks a group under real load, and fails no request', async () => {
  const story = await new Command('npm', ['run', 'demo'], { cwd: ROOT }).succeeds();

  const inOrder = [
    /the load climbs/,
    /"web is busy" is now ALARM/,
    /Scaled up from 1 to 2 servers: alarm "web is busy"/,
    /is on the load balancer and serving/,
    /The rush is over/,
    /"web is idle" is now ALARM/,
    /Scaled down from \d to \d servers?: alarm "web is idle"/,
    /has drained and is gone/,
    /went from 1 to [2-6] servers and back to 1\. \d{4,} requests, 0 failed/,
  ];
  expect(story).toMatch(new RegExp(inOrder.map(({ source }) => source).join('[^]*')));
  expect(existsSync(dirname(/Credentials +(\S+)/.exec(story)![1]))).toBe(false);
});
