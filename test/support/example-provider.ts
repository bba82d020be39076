import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { freePort } from '#platform/host/ports';
import { Command, ROOT } from './command';

/** Runs examples/http-provider.mjs for a file's tests. `config` is ready after the first hook. */
export function exampleProvider() {
  const config = {
    type: 'http' as const,
    url: '',
    secret: `whsec_${randomBytes(32).toString('base64')}`,
    pollInterval: 0.2,
    settleTime: 0,
  };
  let command: Command;
  beforeAll(async () => {
    const port = await freePort();
    config.url = `http://127.0.0.1:${port}`;
    command = new Command(process.execPath, [join(ROOT, 'examples/http-provider.mjs')], {
      env: { PORT: String(port), SECRET: config.secret },
    });
    await command.prints('Listening');
  });
  afterAll(() => command.stop());
  return config;
}
