import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { acceptsConnections, freePort } from '#platform/host/ports';
import { AdminApi, CONFIGURATION, PASSWORD } from '../support/admin';
import { Api } from '../support/api';
import { makeCertificate } from '../support/certificates';
import { Command } from '../support/command';
import { eventually } from '../support/eventually';
import { Installation } from '../support/installation';
import { scratchFolders } from '../support/scratch';

const BASE = 'dc=example,dc=org';
const folder = scratchFolders()();
const env = { PATH: `${process.env.PATH}:/usr/sbin` };
let slapd: Command;

const person = (uid: string) =>
  `dn: uid=${uid},${BASE}\nobjectClass: account\nobjectClass: simpleSecurityObject\nuid: ${uid}\nuserPassword: ${PASSWORD}`;
const group = (cn: string, uid: string) =>
  `dn: cn=${cn},${BASE}\nobjectClass: groupOfNames\ncn: ${cn}\nmember: uid=${uid},${BASE}`;

const suite = Installation.forSuite(async () => {
  const { cert, key } = await makeCertificate(folder);
  const config = [
    ...['core', 'cosine'].map((schema) => `include /etc/ldap/schema/${schema}.schema`),
    `modulepath /usr/lib/ldap\nmoduleload back_mdb\nTLSCertificateFile ${cert}\nTLSCertificateKeyFile ${key}`,
    // As permissive as Active Directory about an empty password, and closed to plain text.
    'allow bind_anon_dn\nsecurity tls=1',
    `database mdb\nsuffix "${BASE}"\ndirectory ${folder}`,
    'access to attrs=userPassword by anonymous auth\naccess to * by users read by anonymous auth\n',
  ];
  const entries = [
    `dn: ${BASE}\nobjectClass: domain\ndc: example`,
    ...['reader', 'chief', 'watcher', 'visitor'].map(person),
    group('Operators', 'chief'),
    group('noc', 'watcher'),
    group('admin', 'visitor'),
  ];
  writeFileSync(join(folder, 'slapd.conf'), config.join('\n'));
  writeFileSync(join(folder, 'data.ldif'), `${entries.join('\n\n')}\n`);
  await new Command('slapadd', ['-f', 'slapd.conf', '-l', 'data.ldif'], {
    cwd: folder,
    env,
  }).succeeds();

  const port = await freePort();
  const url = `ldap://127.0.0.1:${port}`;
  slapd = new Command('slapd', ['-f', 'slapd.conf', '-h', url, '-d', '0'], { cwd: folder, env });
  await eventually(async () => expect(await acceptsConnections(port)).toBe(true));
  const groups = { operators: 'sccadmin', [`cn=noc,${BASE}`]: 'sccmonitoring' };
  return {
    HEADROOM_LDAP: {
      url,
      startTls: true,
      ca: cert,
      bindDn: `uid=reader,${BASE}`,
      bindPassword: PASSWORD,
      userBase: BASE,
      groupBase: BASE,
      groups,
    },
  };
});
afterAll(() => slapd.stop('SIGKILL'));

const whoIs = (username: string, password = PASSWORD) =>
  AdminApi.withBasic(suite.api.url, username, password).call('GET', '/api/v1/session');

it.each([
  ['CHIEF', { username: 'chief', roles: ['sccadmin'] }],
  ['watcher', { roles: ['sccmonitoring'] }],
  ['visitor', { roles: [] }],
])('maps the groups of %s to roles', async (name, expected) => {
  expect((await whoIs(name)).body).toMatchObject(expected);
});

it.each([
  ['chief', 'wrong'],
  ['chief', ''],
  ['chi*', PASSWORD],
  ['chief)(uid=*', PASSWORD],
  ['nobody', PASSWORD],
])('refuses %j with the password %j', async (name, password) => {
  expect((await whoIs(name, password)).status).toBe(401);
});

it("lets a directory's administrator work in a session, and keeps that when the directory is down", async () => {
  const session = await AdminApi.withSession(suite.api.url, 'chief');
  const { token } = await session.post('/api/v1/session/tokens', { tenantId: 'default' });
  const group = await new Api(suite.api.url, 'default', token).createGroup({
    policies: [{ change: 1 }],
  });
  await group.execute();
  expect(await group.decisions()).toMatchObject([{ trigger: { caller: 'chief' } }]);

  await slapd.stop('SIGKILL');
  expect(await whoIs('chief')).toMatchObject({ status: 500, body: { type: 'RUNTIME_FAILURE' } });
  await session.get(`${CONFIGURATION}/tenants`);
});
