import { readFile } from 'node:fs/promises';
import { loadSettings } from '#platform/config/load-settings';
import { codeOf, StartupError } from '#platform/errors';
import { ApiClient } from '../api-client';
import { type Credentials, credentialsPath } from '../credentials';
import { readLogin } from './saved-login';

/** Each of these names an installation, and so wins over a saved login. */
const OVERRIDING_VARIABLES = [
  'HEADROOM_URL',
  'HEADROOM_TOKEN',
  'HEADROOM_TENANT',
  'HEADROOM_DATA_DIR',
  'HEADROOM_CONFIG',
];

export function overridingVariable(): string | undefined {
  return OVERRIDING_VARIABLES.find((name) => process.env[name]);
}

export async function connect(configFile?: string): Promise<ApiClient> {
  const isChosen = configFile || overridingVariable();
  const login = !isChosen && (await readLogin());
  if (!login) return connectWithoutLogin(configFile);
  return new ApiClient(login, `Run "headroom login ${login.url}" again.`);
}

/** By `HEADROOM_URL` and `HEADROOM_TOKEN`, or else with the credentials in the data directory. */
export async function connectWithoutLogin(configFile?: string): Promise<ApiClient> {
  const { HEADROOM_URL: url, HEADROOM_TOKEN: token, HEADROOM_TENANT: tenantId } = process.env;
  if (url && token)
    return new ApiClient({ url: url.replace(/\/+$/, ''), token, tenantId: tenantId || 'default' });
  // The local token is not sent to another address.
  if (url) throw new StartupError('HEADROOM_URL needs HEADROOM_TOKEN too.');

  const path = credentialsPath(loadSettings(process.env, configFile).dataDir);
  try {
    const stored = JSON.parse(await readFile(path, 'utf8')) as Credentials;
    return new ApiClient({
      url: stored.url,
      token: token || stored.token,
      tenantId: tenantId || stored.tenantId,
    });
  } catch (error) {
    throw new StartupError(
      `Cannot read ${path} (${codeOf(error) ?? 'it is not JSON'}). Run "headroom start" or "headroom login", or set HEADROOM_URL and HEADROOM_TOKEN.`,
    );
  }
}
