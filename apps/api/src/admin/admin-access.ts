import { timingSafeEqual } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { parse as parseCookies, serialize as serializeCookie } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { type Account, Authenticator } from '#identity/login/authenticator';
import { isPermitted, rolesWith } from '#identity/rules/roles';
import { type Operator, SessionService } from '#identity/sessions/session.service';
import { PublicUrl } from '#platform/config/public-url';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Refusal } from '#platform/errors';
import { digestOf } from '#platform/secrets';
import { type AdminAccessLevel, type ApiRequest, isChange } from '../http/access';
import { SessionExpired } from './errors';

const COOKIE = 'JSESSIONID';
const COOKIE_OPTIONS = { path: '/api', httpOnly: true, sameSite: 'strict' } as const;

export const NO_SESSION_COOKIE = serializeCookie(COOKIE, '', { ...COOKIE_OPTIONS, maxAge: 0 });

/** Who is calling the admin API: by session, or by basic authentication, which starts one. */
@Injectable()
export class AdminAccess {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly sessions: SessionService,
    private readonly publicUrl: PublicUrl,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async admit(request: ApiRequest, reply: FastifyReply, access: AdminAccessLevel): Promise<void> {
    if (isChange(request)) this.refuseOtherSites(request);
    if (access === 'no login') return;

    const secret = parseCookies(request.headers.cookie ?? '')[COOKIE];
    const operator = secret
      ? await this.resume(request, reply, secret)
      : await this.begin(request, reply, await this.checkBasic(request));
    request.operator = operator;

    if (operator.mustChangePassword && access !== 'initial password') {
      throw forbidden(
        'The initial password must be changed first, with PUT /api/v1/configuration/password.',
      );
    }
    if (
      access !== 'any login' &&
      access !== 'initial password' &&
      !isPermitted(operator.roles, access)
    ) {
      throw forbidden(`This needs the role ${rolesWith(access).join(' or ')}.`);
    }
  }

  /** Starts a session, unless the client wants none. A scraper would make one with each visit. */
  async begin(request: FastifyRequest, reply: FastifyReply, account: Account): Promise<Operator> {
    if (isClosing(request) || this.settings.shadow || request.routeOptions.url === '/metrics')
      return account;
    const { sessionId, secret } = await this.sessions.start(account);
    const secure = request.protocol === 'https' || this.publicUrl.base.startsWith('https:');
    void reply.headers({
      'set-cookie': serializeCookie(COOKIE, secret, { ...COOKIE_OPTIONS, secure }),
      'x-csrf-token': csrfTokenOf(secret),
    });
    return { ...account, sessionId };
  }

  /** For a call that matches no route, and so is never admitted. */
  async endSessionIfClosing(request: FastifyRequest): Promise<void> {
    const secret = parseCookies(request.headers.cookie ?? '')[COOKIE];
    if (!secret || !isClosing(request) || this.settings.shadow) return;
    const { sessionId } = (await this.sessions.resume(secret)) ?? {};
    if (sessionId) await this.sessions.end(sessionId);
  }

  private async resume(
    request: ApiRequest,
    reply: FastifyReply,
    secret: string,
  ): Promise<Operator> {
    const operator = await this.sessions.resume(secret);
    if (!operator) throw new SessionExpired();

    const expected = csrfTokenOf(secret);
    const given = String(request.headers['x-csrf-token']);
    if (
      isChange(request) &&
      !timingSafeEqual(Buffer.from(digestOf(given)), Buffer.from(digestOf(expected)))
    ) {
      throw forbidden("X-CSRF-Token: must be the one that came with the session's cookie");
    }
    const { sessionId } = operator;
    if (sessionId && isClosing(request))
      request.beforeReply.push(() => this.sessions.end(sessionId));
    else void reply.header('x-csrf-token', expected);
    return operator;
  }

  private checkBasic({ headers, ip: address }: FastifyRequest): Promise<Account> {
    const [, encoded = ''] = /^Basic +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
    const [, username, secret = ''] =
      /^([^:\0]+):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
    if (!username)
      throw new Refusal(
        'unauthenticated',
        'Unauthorized',
        'Use basic authentication, or log in with POST /api/v1/session.',
      );
    return this.authenticator.check({ username, secret, address });
  }

  /** A browser also sends remembered basic credentials, which no CSRF token covers. */
  private refuseOtherSites({
    headers: { origin, host, 'sec-fetch-site': site },
  }: FastifyRequest): void {
    const isOwn = site
      ? site === 'same-origin' || site === 'none'
      : !origin || origin === new URL(this.publicUrl.base).origin || origin.endsWith(`//${host}`);
    if (!isOwn) throw forbidden("Another site's page may not make changes here.");
  }
}

function isClosing({ headers }: FastifyRequest): boolean {
  return /\bclose\b/i.test(headers.connection ?? '');
}

/** Only someone who has the cookie can work it out, so it need not be stored. */
function csrfTokenOf(secret: string): string {
  return digestOf(`csrf ${secret}`);
}

function forbidden(message: string): Refusal {
  return new Refusal('forbidden', 'Forbidden', message);
}
