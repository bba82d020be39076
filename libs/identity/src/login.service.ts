import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { digestOf } from '#platform/secrets';
import { isUuid } from '#platform/validation';
import { User } from './entities';
import { verifyPassword } from './passwords';
import type { Principal } from './principal';
import { TokenService } from './token.service';

const LOGIN_LIFETIME_MS = 24 * 3600 * 1000;

export type Credentials = { username: string; secret: string } | { token: string };

export interface Login {
  token: string;
  principal: Principal;
  /** When the client should log in again, even with a token that never expires. */
  renewAt: Date;
}

@Injectable()
export class LoginService {
  constructor(
    private readonly db: Database,
    private readonly tokens: TokenService,
  ) {}

  /** `tenant` is an id or a name. A token is exchanged for itself, so it cannot extend its life. */
  async logIn(credentials: Credentials, tenant?: string): Promise<Login> {
    const expiresAt = new Date(Date.now() + LOGIN_LIFETIME_MS);
    const token =
      'token' in credentials ? credentials.token : await this.issueFor(credentials, expiresAt);
    const principal = await this.tokens.authenticate(token);
    if (!principal) throw wrongCredentials();
    // pyrax sends the username as the tenant when it has been given none.
    const { tenantId, tenantName, username } = principal;
    if (tenant && ![tenantId, tenantName, username].includes(tenant)) {
      throw new Refusal('unauthenticated', 'Unauthorized', 'The user is not in that tenant.');
    }
    return { token, principal, renewAt: principal.expiresAt ?? expiresAt };
  }

  /** The secret is the API key or the password: many clients can send only a "password". */
  private async issueFor(
    { username, secret }: { username: string; secret: string },
    expiresAt: Date,
  ): Promise<string> {
    const user = await this.db.sql.findOneBy(User, [
      { name: username },
      ...(isUuid(username) ? [{ id: username }] : []),
    ]);
    if (!user?.tenantId) throw wrongCredentials();
    const isRight =
      user.apiKeyDigest === digestOf(secret) ||
      (user.passwordHash !== null && (await verifyPassword(secret, user.passwordHash)));
    if (!isRight) throw wrongCredentials();
    return this.tokens.issue({
      tenantId: user.tenantId,
      userId: user.id,
      label: 'login',
      expiresAt,
    });
  }
}

function wrongCredentials(): Refusal {
  return new Refusal('unauthenticated', 'Unauthorized', 'The credentials are wrong or expired.');
}
