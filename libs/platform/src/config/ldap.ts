import { z } from 'zod';

const name = z.string().min(1, 'must not be empty');

export const ldapSettings = z.strictObject({
  url: z.url({ protocol: /^ldaps?$/, error: 'must be an ldap or ldaps URL' }),
  startTls: z.boolean().default(false),
  /** A file of certificates to trust. */
  ca: name.optional(),
  bindDn: name.optional(),
  bindPassword: name.optional(),
  userBase: name,
  userAttribute: name.default('uid'),
  groupBase: name,
  memberAttribute: name.default('member'),
  /** A group's `cn` or whole DN, and its role. By default, a group's `cn` is its role. */
  groups: z
    .record(name, z.enum(['admin', 'sccadmin', 'sccsupport', 'sccdisplay', 'sccmonitoring']))
    .optional(),
});

export type LdapSettings = z.infer<typeof ldapSettings>;
