import { Any } from 'typeorm';
import { Database, rows, type Sql } from '#platform/database/database';
import type { Principal } from '../rules/principal';
import { AGENT_ROLE } from '../rules/roles';
import { serverTokenLabel, Token } from './token.entity';

/** Keeps the newest. */
export async function trimSessionTokens(sql: Sql, sessionId: string, kept: number): Promise<void> {
  await sql.query(
    `DELETE FROM tokens WHERE id IN (SELECT id FROM tokens WHERE session_id = $1 ORDER BY created_at DESC OFFSET $2)`,
    [sessionId, kept],
  );
}

/** Undefined if the token is unknown or has expired. */
export async function findPrincipal(db: Database, digest: string): Promise<Principal | undefined> {
  const [principal] = await rows<Principal>(
    db.prepared.sql,
    `SELECT tenants.id AS "tenantId", tenants.name AS "tenantName", t.expires_at AS "expiresAt",
         coalesce(users.id, t.id) AS "userId", coalesce(users.name, sessions.username, label) AS username,
         coalesce(users.roles, sessions.roles, ARRAY[$2]) AS roles, t.kind = 'session' AS "isOfSession"
       FROM tokens t JOIN tenants ON tenants.id = t.tenant_id
         LEFT JOIN users ON users.id = t.user_id LEFT JOIN sessions ON sessions.id = t.session_id
       WHERE t.digest = $1 AND coalesce(t.expires_at, sessions.expires_at, 'infinity') > now()`,
    [digest, AGENT_ROLE],
  );
  return principal;
}

export async function revokeServerTokens(
  sql: Sql,
  tenantId: string,
  launchKeys: string[],
): Promise<void> {
  if (launchKeys.length === 0) return;
  await sql.delete(Token, {
    tenantId,
    kind: 'server',
    label: Any(launchKeys.map(serverTokenLabel)),
  });
}
