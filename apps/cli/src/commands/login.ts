import { text } from 'node:stream/consumers';
import { StartupError } from '#platform/errors';
import { ApiClient } from '../api-client';
import { overridingVariable } from '../client/connect';
import { ask, isInteractive } from '../client/prompt';
import { forgetLogin, saveLogin } from '../client/saved-login';
import { type ClientOptions, report, say } from '../client/terminal';

interface LoginReply {
  access?: { token: { id: string; tenant: { id: string } }; user: { name: string } };
}

export async function login(
  address: string,
  options: ClientOptions & { user?: string },
): Promise<void> {
  const url = readUrl(address);
  const username =
    options.user ?? (isInteractive() ? await answer('User (or Enter for a token): ') : '');
  const secret = await readSecret(username ? 'Password or API key' : 'Token');
  const auth = username
    ? { passwordCredentials: { username, password: secret } }
    : { token: { id: secret } };
  const anonymous = new ApiClient({ url, tenantId: '', token: '' });
  const { access } = (await anonymous.post<LoginReply | undefined>('/v2.0/tokens', { auth })) ?? {};
  if (!access) throw new StartupError(`${url} does not answer as Headroom does.`);

  const [tenantId, user] = [access.token.tenant.id, access.user.name];
  await saveLogin({ url, tenantId, token: access.token.id });
  const lifetime = username ? ', for 24 hours' : '';
  await report(
    options,
    { url, tenantId, user },
    `Logged in to ${url} as "${user}" of tenant ${tenantId}${lifetime}.`,
  );
  const variable = overridingVariable();
  if (variable) say(`${variable} is set, and the login is not used while it is.`);
}

export async function logout(): Promise<void> {
  await forgetLogin();
  await report({}, undefined, "Logged out. Commands now use this machine's Headroom.");
}

function readUrl(address: string): string {
  const url = URL.parse(address.includes('://') ? address : `https://${address}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new StartupError(
      'The URL must look like https://headroom.example.com, with no user in it.',
    );
  if (url.protocol === 'http:' && !/^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname))
    say('Warning: over http, anyone on the way can read your secret.');
  return `${url.origin}${url.pathname.replace(/\/console(\/.*)?$|\/+$/, '')}`;
}

/** Never from an argument, which `ps` and the shell's history would show. */
async function readSecret(label: string): Promise<string> {
  const secret = isInteractive()
    ? await answer(`${label}: `, true)
    : (await text(process.stdin)).replace(/\r?\n$/, '');
  if (!secret)
    throw new StartupError(`${label}: none was given. Type it, or send it to standard input.`);
  return secret;
}

async function answer(question: string, isSecret = false): Promise<string> {
  const given = await ask(question, { isSecret });
  if (given === undefined) throw new StartupError('The login was cancelled.');
  return given;
}
