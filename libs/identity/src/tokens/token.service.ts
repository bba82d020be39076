import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { LessThan } from 'typeorm';
import { Database, type Sql } from '#platform/database/database';
import { digestOf, newSecret } from '#platform/secrets';
import type { Principal } from '../rules/principal';
import { KeystoneValidator } from './keystone';
import { Token } from './token.entity';
import { findPrincipal } from './token.store';

const OWN_SHAPE = /^[0-9a-f]{64}$/;
/** For this long after it is revoked, a token may still send measurements. */
const SENDER_TRUSTED_MS = 1000;

@Injectable()
export class TokenService {
  private readonly senders = new LRUCache<string, Principal>({
    max: 10_000,
    ttl: SENDER_TRUSTED_MS,
  });

  constructor(
    private readonly db: Database,
    private readonly keystone: KeystoneValidator,
  ) {}

  /** Returns the secret, which is stored only as a digest. */
  async issue(
    token: Pick<Token, 'kind' | 'tenantId' | 'userId' | 'label' | 'expiresAt'> & {
      sessionId?: string;
    },
    sql: Sql = this.db.sql,
  ): Promise<string> {
    const secret = newSecret();
    await sql.insert(Token, { ...token, id: randomUUID(), digest: digestOf(secret) });
    return secret;
  }

  /** Ours are not cached, so that revoking one takes effect at once on every instance. */
  async authenticate(secret: string): Promise<Principal | undefined> {
    const principal = await findPrincipal(this.db, digestOf(secret));
    // A mistyped or revoked token of ours is not shown to Keystone.
    return principal ?? (OWN_SHAPE.test(secret) ? undefined : this.keystone.authenticate(secret));
  }

  /** For those who send measurements, which may come hundreds of times a second. */
  async authenticateSender(secret: string): Promise<Principal | undefined> {
    const digest = digestOf(secret);
    const known = this.senders.get(digest);
    if (known) return known;
    // From before the query, so that a slow answer is not trusted for longer.
    const start = performance.now();
    const principal = await this.authenticate(secret);
    if (principal) this.senders.set(digest, principal, { start });
    return principal;
  }

  async pruneExpired(): Promise<void> {
    await this.db.sql.delete(Token, { expiresAt: LessThan(new Date()) });
  }
}
