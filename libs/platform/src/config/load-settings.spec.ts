import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolders } from '../../../../test/support/scratch';
import { readDriverConfig } from '#providers/driver-config';
import { loadSettings, unknownVariables } from './load-settings';
import { settingsSchema, variableName } from './settings';

const newFolder = scratchFolders();
const YAML = 'port: 9000\nregion: Zürich\noutboundHosts:\n  - A.example\n';

function fromFile(content: string | Buffer, env = {}) {
  const file = join(newFolder(), 'headroom.yaml');
  writeFileSync(file, content);
  return loadSettings(env, file);
}

it('has defaults that listen on loopback', () => {
  expect(loadSettings({ HEADROOM_PORT: ' ' })).toMatchObject({
    host: '127.0.0.1',
    port: 8070,
    periodStep: 60,
  });
});

it('lays variables over the file', () => {
  const env = {
    HEADROOM_PORT: '1',
    DATABASE_URL: 'postgres://h/d',
    HEADROOM_WEBHOOK_PERIODS: '0, 30',
  };
  expect(fromFile(YAML, env)).toMatchObject({
    port: 1,
    region: 'Zürich',
    databaseUrl: 'postgres://h/d',
    webhookPeriods: [0, 30],
  });
});

it.each([
  ['a BOM', Buffer.from(`\ufeff${YAML}`)],
  ['Windows-1252', Buffer.from(YAML, 'latin1')],
  ['CRLF', Buffer.from(YAML.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(YAML.replaceAll('\n', '\r'))],
  ['UTF-16 LE', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ['UTF-16 LE without a BOM', Buffer.from(YAML, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${YAML}`, 'utf16le').swap16()],
])('reads a file with %s', (_, bytes) => {
  expect(fromFile(bytes)).toMatchObject({
    port: 9000,
    region: 'Zürich',
    outboundHosts: ['a.example'],
  });
});

it.each([
  ['prot: 1', /headroom\.yaml: unknown field "prot"/],
  ['port: 70000', /port in .*headroom\.yaml: must be a whole number from 0 to 65535/],
  ['port: 1\nport: 2', /unique at line 2/],
  ['- port', /must hold "name: value" lines/],
  [Buffer.concat([Buffer.from(YAML), Buffer.from([0xfc])]), /not UTF-8 or UTF-16/],
  ['region: ${env.NOT_SET}', /variable NOT_SET is not set/],
])('names what is wrong with file %#', (content, message) =>
  expect(() => fromFile(content)).toThrow(message),
);

it('fills in variables, as numbers where those are wanted, and ignores a name with no value', () => {
  const yaml =
    'region: ${env.MAX}\nproviders:\n  own:\n    type: local\n    maxServers: ${env.MAX}\n    images:\n';
  const settings = fromFile(yaml, { MAX: '012' });
  expect(settings.region).toBe('012');
  expect(readDriverConfig(settings).providers.own).toMatchObject({ maxServers: 12 });
});

it('never quotes a bad database URL', () => {
  expect(() => loadSettings({ DATABASE_URL: 'mysql://a:secret@h' })).toThrow(
    /^Bad setting: DATABASE_URL: (?!.*secret)/,
  );
});

it('points out variables that are no setting', () => {
  expect(unknownVariables({ HEADROOM_PROT: '1', HEADROOM_PORT: '1', HOME: '/' })).toEqual([
    'HEADROOM_PROT',
  ]);
});

it('has each setting in the manual', () => {
  const manual = readFileSync(join(__dirname, '../../../../docs/settings.md'), 'utf8');
  const names = Object.keys(settingsSchema.shape).map((key) =>
    variableName(key).replace('HEADROOM_', ''),
  );
  expect(names.filter((name) => !manual.includes(`${name}\``))).toEqual([]);
});
