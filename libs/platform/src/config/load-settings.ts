import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse as parseYaml } from 'yaml';
import { messageOf, StartupError } from '../errors';
import { decodeText } from '../text-file';
import { describeIssues, fieldName } from '../validation';
import { parseWritten, withVariables } from '../yaml-values';
import { settingsSchema, variableName, type Settings } from './settings';

const MAX_FILE_BYTES = 1024 * 1024;
const KEYS = Object.keys(settingsSchema.shape);
const CONVENTIONAL_NAMES: Record<string, string> = {
  databaseUrl: 'DATABASE_URL',
  temporalAddress: 'TEMPORAL_ADDRESS',
  temporalNamespace: 'TEMPORAL_NAMESPACE',
};
/** Settings whose variable holds YAML or JSON. */
const STRUCTURED = new Set([
  'providers',
  'loadBalancers',
  'rateLimits',
  'keystoneRoles',
  'ldap',
  'metricSources',
]);

const CLIENT_VARIABLES = ['HEADROOM_URL', 'HEADROOM_TOKEN', 'HEADROOM_TENANT'];

type Environment = Record<string, string | undefined>;

/** Reads the YAML file, if there is one, and lays the environment over it. */
export function loadSettings(env: Environment, file = env.HEADROOM_CONFIG): Settings {
  const values = file ? readSettingsFile(file, env) : {};
  const variables = new Map<PropertyKey | undefined, string>();
  for (const key of KEYS) {
    const variable = [variableName(key), CONVENTIONAL_NAMES[key]].find((n) => n && env[n]?.trim());
    if (!variable) continue;
    const value = env[variable]?.trim() ?? '';
    values[key] = STRUCTURED.has(key) ? parseText(value, variable) : value;
    variables.set(key, variable);
  }

  const result = parseWritten(settingsSchema, values);
  if (result.success) return { ...result.data, ...(file && { file: resolve(file) }) };
  const nameField = ([key, ...rest]: readonly PropertyKey[]): string => {
    const variable = variables.get(key);
    if (variable) return fieldName([variable, ...rest]);
    return key === undefined ? `${file}` : `${fieldName([key, ...rest])} in ${file}`;
  };
  throw new StartupError(`Bad setting: ${describeIssues(result.error, nameField)}`);
}

/** Likely typos. They are no error, since Kubernetes adds variables named after a service. */
export function unknownVariables(env: Environment): string[] {
  const known = new Set([...KEYS.map(variableName), 'HEADROOM_CONFIG', ...CLIENT_VARIABLES]);
  return Object.keys(env).filter((name) => name.startsWith('HEADROOM_') && !known.has(name));
}

function readSettingsFile(file: string, env: Environment): Record<string, unknown> {
  let text: string;
  try {
    if (statSync(file).size > MAX_FILE_BYTES) throw new Error('it is larger than 1 MiB');
    text = decodeText(readFileSync(file));
  } catch (error) {
    throw new StartupError(`Cannot read the settings file ${file}: ${messageOf(error)}`);
  }
  const values = parseText(text, file, env) ?? {};
  if (typeof values !== 'object' || Array.isArray(values)) {
    throw new StartupError(`Bad setting: ${file} must hold "name: value" lines`);
  }
  // A name with nothing after it means "not set", as an empty variable does.
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));
}

function parseText(text: string, source: string, env?: Environment): unknown {
  try {
    const fillIn = (_: unknown, value: unknown): unknown =>
      env && typeof value === 'string' ? withVariables(value, env) : value;
    return parseYaml(text, fillIn, { logLevel: 'error' });
  } catch (error) {
    // Later lines quote the text, which may hold a password.
    const [firstLine = ''] = messageOf(error).split('\n');
    throw new StartupError(`Bad setting: ${source}: ${firstLine.replace(/:$/, '')}`);
  }
}
