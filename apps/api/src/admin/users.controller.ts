import { Controller, Delete, Get, Param, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { CredentialService } from '#admin/users/credential.service';
import { type UserDraft, UserService } from '#admin/users/user.service';
import { ROLES } from '#identity/rules/roles';
import type { Operator } from '#identity/sessions/session.service';
import { User } from '#identity/users/user.entity';
import { unique } from '#platform/rules/collections';
import { newSecret } from '#platform/secrets';
import { isUuid } from '#platform/validation';
import { RequiresLogin } from '../http/access';
import { Operation, QueryOf } from '../http/described';
import { listOf, text } from '../http/fields';
import { collection, created, date, entity, type Entity, Hal, rowPage } from './hal';
import { AdminBody, CurrentOperator, label, password } from './requests';

const PATH = '/configuration/users';

const roles = listOf(z.enum(ROLES), 1, ROLES.length).transform(unique);
const createUser = z.strictObject({
  name: label
    .regex(/^[^:]*$/, 'must not contain ":"')
    .refine((name) => !isUuid(name), 'must not look like an id'),
  tenantId: text(1, 255).nullable().default(null),
  roles,
  password: password.optional(),
});
const replaceUser = z.object({ roles });
const newPassword = z.strictObject({ password });
const usersQuery = rowPage.extend({ tenantId: text(1, 255).optional() });

const user = entity.extend({
  id: z.string(),
  name: z.string(),
  tenantId: z.string().nullable(),
  roles: z.array(z.string()),
  hasPassword: z.boolean(),
  hasApiKey: z.boolean(),
  mustChangePassword: z.boolean(),
  createdAt: date,
});

@ApiTags('Admin: users')
@Controller(`api/v1${PATH}`)
export class UsersController {
  constructor(
    private readonly users: UserService,
    private readonly credentials: CredentialService,
    private readonly hal: Hal,
  ) {}

  @Get()
  @RequiresLogin('read-configuration')
  @Operation('List local users', 200, collection('users', user))
  async list(@QueryOf(usersQuery) query: z.infer<typeof usersQuery>): Promise<Entity> {
    return this.hal.page(
      PATH,
      'users',
      await this.users.list(query.tenantId, query),
      query,
      (each) => this.view(each),
    );
  }

  @Post()
  @Operation('Create a user', 201, user)
  async create(
    @CurrentOperator() operator: Operator,
    @AdminBody(createUser) draft: UserDraft,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Entity> {
    return created(reply, this.view(await this.users.create(operator, draft)));
  }

  @Get(':userId')
  @RequiresLogin('read-configuration')
  @Operation('Show a user', 200, user)
  async get(@Param('userId') id: string): Promise<Entity> {
    return this.view(await this.users.get(id));
  }

  @Put(':userId')
  @Operation("Replace a user's roles", 200, user)
  async replace(
    @CurrentOperator() operator: Operator,
    @Param('userId') id: string,
    @AdminBody(replaceUser) body: z.infer<typeof replaceUser>,
  ): Promise<Entity> {
    return this.view(await this.users.setRoles(operator, id, body.roles));
  }

  @Delete(':userId')
  @Operation('Delete a user, with their tokens and sessions', 204)
  delete(@CurrentOperator() operator: Operator, @Param('userId') id: string): Promise<void> {
    return this.users.delete(operator, id);
  }

  @Put(':userId/password')
  @Operation('Give a user a new initial password', 204)
  resetPassword(
    @CurrentOperator() operator: Operator,
    @Param('userId') id: string,
    @AdminBody(newPassword) body: z.infer<typeof newPassword>,
  ): Promise<void> {
    return this.credentials.resetPassword(operator, id, body.password);
  }

  @Get(':userId/api-key')
  @RequiresLogin('read-configuration')
  @Operation(
    'Show whether a user has an API key, which itself is not kept',
    200,
    entity.extend({ hasApiKey: z.boolean() }),
  )
  async key(@Param('userId') id: string): Promise<Entity> {
    const { apiKeyDigest } = await this.users.get(id);
    return this.hal.entity(`${PATH}/${id}/api-key`, { hasApiKey: apiKeyDigest !== null });
  }

  @Post(':userId/api-key')
  @Operation("Create or rotate a user's API key", 201, entity.extend({ apiKey: z.string() }))
  async rotateKey(
    @CurrentOperator() operator: Operator,
    @Param('userId') id: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Entity> {
    const apiKey = newSecret();
    await this.credentials.setApiKey(operator, id, apiKey);
    return created(reply, this.hal.entity(`${PATH}/${id}/api-key`, { apiKey }));
  }

  @Delete(':userId/api-key')
  @Operation("Revoke a user's API key", 204)
  revokeKey(@CurrentOperator() operator: Operator, @Param('userId') id: string): Promise<void> {
    return this.credentials.setApiKey(operator, id, null);
  }

  private view({
    id,
    name,
    tenantId,
    roles,
    passwordHash,
    apiKeyDigest,
    mustChangePassword,
    createdAt,
  }: User): Entity {
    const secrets = {
      hasPassword: passwordHash !== null,
      hasApiKey: apiKeyDigest !== null,
      mustChangePassword,
    };
    return this.hal.entity(`${PATH}/${id}`, { id, name, tenantId, roles, ...secrets, createdAt }, [
      'password',
      'api-key',
      'tokens',
    ]);
  }
}
