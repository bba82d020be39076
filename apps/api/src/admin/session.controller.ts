import { Controller, Delete, Get, Inject, Post, Put, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { AuditLog } from '#admin/audit/audit-log';
import { CredentialService } from '#admin/users/credential.service';
import { Authenticator } from '#identity/login/authenticator';
import { permissionsOf } from '#identity/rules/roles';
import { type Operator, SessionService } from '#identity/sessions/session.service';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { RequiresLogin } from '../http/access';
import { Unaudited } from '../http/audit.guard';
import { documentBody, fromRequest, Operation } from '../http/described';
import { text } from '../http/fields';
import { validate } from '../http/validate';
import { AdminAccess } from './admin-access';
import { isBrowserLogin, isForm } from './errors';
import { created, entity, type Entity, Hal } from './hal';
import { AdminBody, CurrentOperator, label, password, readAdminBody } from './requests';

const login = z.union(
  [
    z.strictObject({ username: label, password: text(1, 1024) }),
    z.strictObject({ code: text(1, 100) }),
  ],
  {
    error: 'needs a username and a password, or a sign-in code',
  },
);
const tokenRequest = z.strictObject({ tenantId: text(1, 255) });
const passwordChange = z.strictObject({ oldPassword: text(1, 1024), newPassword: password });

const session = entity.extend({
  username: z.string(),
  tenantId: z.string().nullable(),
  roles: z.array(z.string()),
  permissions: z.array(z.string()),
  mustChangePassword: z.boolean(),
  temporal: z.object({ uiUrl: z.string().nullable(), namespace: z.string() }),
});

const LoginBody = (): ParameterDecorator =>
  fromRequest(
    (request) => {
      if (!isForm(request.headers)) return readAdminBody(login, request);
      return validate(
        login,
        Object.fromEntries(new URLSearchParams((request.body as Buffer | undefined)?.toString())),
      );
    },
    [documentBody(login)],
  );

@ApiTags('Admin: sessions')
@Controller('api/v1')
export class SessionController {
  constructor(
    private readonly access: AdminAccess,
    private readonly authenticator: Authenticator,
    private readonly sessions: SessionService,
    private readonly credentials: CredentialService,
    private readonly audit: AuditLog,
    private readonly hal: Hal,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Get()
  @RequiresLogin('any login')
  @Operation("List the admin API's parts", 200, entity)
  root(): Entity {
    return this.hal.entity('', {}, ['session', 'configuration', 'monitoring']);
  }

  @Post('session')
  @RequiresLogin('no login')
  @Operation('Log in with a form or with JSON', 201, session)
  async logIn(
    @LoginBody() given: z.infer<typeof login>,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Entity> {
    const address = request.ip;
    const account = await ('code' in given
      ? this.sessions.redeemCode(given.code)
      : this.authenticator.check({ username: given.username, secret: given.password, address }));
    const { username, tenantId } = account;
    await this.audit.close(
      await this.audit.open({
        username,
        tenantId,
        address,
        action: 'Log in',
        method: 'POST',
        path: '/api/v1/session',
      }),
      { status: 201, change: null },
    );
    const view = created(reply, this.show(await this.access.begin(request, reply, account)));
    if (isBrowserLogin(request)) void reply.status(303).header('location', '/console/#signed-in');
    return view;
  }

  @Get('session')
  @RequiresLogin('any login')
  @Operation('Show who is logged in', 200, session)
  show(@CurrentOperator() { username, tenantId, roles, mustChangePassword }: Operator): Entity {
    const temporal = {
      uiUrl: this.settings.temporalUiUrl ?? null,
      namespace: this.settings.temporalNamespace,
    };
    return this.hal.entity('/session', {
      username,
      tenantId,
      roles,
      permissions: permissionsOf(roles),
      mustChangePassword,
      temporal,
    });
  }

  @Delete('session')
  @RequiresLogin('any login')
  @Operation('Log out', 204)
  async logOut(@CurrentOperator() { sessionId }: Operator): Promise<void> {
    if (sessionId) await this.sessions.end(sessionId);
  }

  // The console asks on each page load. What is changed with the token is on record.
  @Post('session/tokens')
  @Unaudited()
  @RequiresLogin('any login')
  @Operation(
    "Get a token for a tenant's APIs, which ends with the session",
    200,
    entity.extend({ token: z.string() }),
  )
  async token(
    @CurrentOperator() operator: Operator,
    @AdminBody(tokenRequest) { tenantId }: z.infer<typeof tokenRequest>,
  ): Promise<Entity> {
    return this.hal.entity('/session', { token: await this.sessions.tokenFor(operator, tenantId) });
  }

  @Put('configuration/password')
  @RequiresLogin('initial password')
  @Operation('Change your own password', 204)
  changePassword(
    @CurrentOperator() operator: Operator,
    @AdminBody(passwordChange) body: z.infer<typeof passwordChange>,
    @Req() request: FastifyRequest,
  ): Promise<void> {
    return this.credentials.changePassword(
      operator,
      { secret: body.oldPassword, address: request.ip },
      body.newPassword,
    );
  }
}
