// Runs the commands and variables of the Dockerfile and of docker-compose.yml as plain processes.

import { chmodSync, chownSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client } from 'pg';
import { parse as parseYaml } from 'yaml';
import { findPostgresUser } from '#cli/embedded/postgres-binaries';
import { findTemporalCli } from '#cli/embedded/temporal-cli';
import { loadSettings } from '#platform/config/load-settings';
import { acceptsConnections, freePort } from '#platform/host/ports';
import { createLogger } from '#platform/logging';
import { newSecret } from '#platform/secrets';
import { cleanEnv, Command, ROOT } from '../support/command';
import { eventually } from '../support/eventually';
import { Receiver } from '../support/receiver';
import { fillForBackup } from '../support/restore';
import { scratchFolders } from '../support/scratch';
import { apiOf, bareServices } from '../support/supervised';
import { toolPath } from '../support/tools';

const receiver = Receiver.forSuite();
const running: { stop(): Promise<unknown> }[] = [];
afterAll(async () => {
  for (const each of running.reverse()) await each.stop();
});
const newFolder = scratchFolders();

/** Each stage gets a folder for its /app. Steps before WORKDIR set up the system, and are left out. */
async function buildImage() {
  const stages: string[] = [];
  const env: Record<string, string> = {};
  let isInApp = false;
  for (const line of readFileSync(join(ROOT, 'Dockerfile'), 'utf8').split('\n')) {
    const [instruction, ...words] = line.split(' ');
    const cwd = stages.at(-1)!;
    if (instruction === 'FROM') stages.push(newFolder());
    if (instruction === 'FROM' || instruction === 'WORKDIR') isInApp = instruction === 'WORKDIR';
    if (instruction === 'RUN' && isInApp)
      await new Command('sh', ['-c', words.join(' ')], { cwd }).succeeds();
    if (instruction === 'ENV')
      Object.assign(env, Object.fromEntries(words.map((word) => word.split('='))));
    if (instruction === 'COPY') {
      const sources = words
        .slice(0, -1)
        .filter((word) => !word.startsWith('--'))
        .map((word) =>
          word.startsWith('/app/') ? join(stages[0], word.slice(5)) : join(ROOT, word),
        );
      await new Command('cp', ['-a', ...sources, words.at(-1)!], { cwd }).succeeds();
    }
  }
  return { app: stages.at(-1)!, env };
}

it("the image's files, on Temporal's production server, scale and notify, and come up a second time", async () => {
  const [image, user, data, tools] = [
    await buildImage(),
    await findPostgresUser(),
    newFolder(),
    newFolder(),
  ];
  for (const folder of [dirname(data), image.app, tools]) chmodSync(folder, 0o755);
  if (user) chownSync(data, user.uid, user.gid);
  const programs = {
    headroom: join(image.app, 'bin/headroom.js'),
    temporal: await findTemporalCli(
      loadSettings(cleanEnv()),
      createLogger('silent'),
      new AbortController().signal,
    ),
    'temporal-server': toolPath('temporal-server', 'server'),
    'temporal-sql-tool': toolPath('temporal-server', 'sql'),
  };
  for (const [name, path] of Object.entries(programs)) symlinkSync(path, join(tools, name));

  const { postgres, addresses } = bareServices(newFolder());
  running.push(await postgres.start());
  const database = new URL(addresses().DATABASE_URL);
  const client = new Client(database.href);
  await client.connect();
  await client.query('CREATE DATABASE headroom').finally(() => client.end());

  const [temporalPort, apiPort] = [String(await freePort()), String(await freePort())];
  const variables = {
    POSTGRES_PASSWORD: database.password,
    HEADROOM_SECRET_KEY: newSecret(),
    HEADROOM_PUBLIC_URL: `http://127.0.0.1:${apiPort}`,
  };
  const text = readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8').replace(
    /\$\$|\$\{(\w+)[^}]*\}/g,
    (_, name) => variables[name] ?? '$',
  );
  const { services } = parseYaml(text, { merge: true });
  const onLoopback = (value: string) =>
    value
      .replace(/^0\.0\.0\.0$|^postgres$|(?<=@)postgres(?=:)|^temporal(?=:)/, '127.0.0.1')
      .replace(/\b5432\b/, database.port)
      .replace(/\b7233\b/, temporalPort);

  const run = (name: string, given?: string[]) => {
    const { build, command, environment, volumes = [] } = services[name];
    const mounts = Object.fromEntries(
      volumes
        .map((volume: string) => volume.split(':'))
        .map(([from, to]) => [to, from.startsWith('.') ? join(ROOT, from) : data]),
    );
    const own = Object.entries<string>({ ...(build && image.env), ...environment }).map(
      ([key, value]) => [key, mounts[value] ?? onLoopback(value)],
    );
    const env = {
      ...Object.fromEntries(own),
      PATH: `${tools}:${process.env.PATH}`,
      HEADROOM_PORT: apiPort,
      HEADROOM_OUTBOUND_HOSTS: '127.0.0.1',
    };
    const [file, ...args] = given ?? (build ? ['headroom', ...command] : command);
    return new Command(file, args, { cwd: data, env, ...(build && user) });
  };
  const checkHealth = (name: string) =>
    run(name, services[name].healthcheck.test.slice(1)).succeeds();

  const comeUp = async () => {
    await run('temporal-schema').succeeds();
    const started = [run('temporal', ['temporal-server', 'start'])];
    running.push(started[0]);
    await eventually(async () => expect(await acceptsConnections(Number(temporalPort))).toBe(true));
    await run('temporal-namespace').succeeds();
    await run('migrate').succeeds();
    for (const name of ['api', 'worker'])
      await expect(checkHealth(name)).rejects.toThrow('is not healthy');
    for (const name of ['api', ...Array(services.worker.deploy.replicas).fill('worker')]) {
      const command = run(name);
      started.push(command);
      running.push(command);
      await command.prints('is ready');
      await checkHealth(name);
    }
    return started;
  };

  const first = await comeUp();
  const api = apiOf(data);
  expect(await api.get('/console')).toContain('<title>Headroom</title>');
  const expectAllThere = await fillForBackup(api, receiver);
  for (const command of first.reverse()) expect(await command.stop('SIGTERM')).toBe(0);
  await comeUp();
  await expectAllThere(api.url);
}, 900_000);
