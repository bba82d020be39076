import { Controller, Get, Param, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { OPERATOR_ROLES, permissionsOf, ROLES } from '#identity/rules/roles';
import { LOG_LEVELS } from '#platform/config/settings';
import { Refusal } from '#platform/errors';
import { LogControl, type LogLevels } from '#platform/log-control';
import { TRACE_LEVELS } from '#platform/logging';
import { Drivers } from '#providers/drivers';
import { withoutSecrets } from '#providers/without-secrets';
import { RequiresLogin } from '../http/access';
import { Operation } from '../http/described';
import { collection, entity, type Entity, Hal } from './hal';
import { AdminBody } from './requests';

const levels = z.object({
  logLevel: z.enum(LOG_LEVELS).nullable(),
  traceLevel: z.enum(TRACE_LEVELS),
});
const role = entity.extend({
  name: z.string(),
  permissions: z.array(z.string()),
  needsTenant: z.boolean(),
});
const driver = z.looseObject({ name: z.string(), type: z.string() });
const providers = entity.extend({
  defaultProvider: z.string(),
  providers: z.array(driver),
  loadBalancers: z.array(driver),
});

@ApiTags('Admin: configuration')
@Controller('api/v1/configuration')
export class InstallationController {
  constructor(
    private readonly drivers: Drivers,
    private readonly logControl: LogControl,
    private readonly hal: Hal,
  ) {}

  @Get()
  @RequiresLogin('read-configuration')
  @Operation('List what can be configured', 200, entity)
  root(): Entity {
    return this.hal.entity('/configuration', {}, [
      'tenants',
      'users',
      'roles',
      'providers',
      'logging',
      'password',
    ]);
  }

  @Get('roles')
  @RequiresLogin('read-configuration')
  @Operation('List the roles', 200, collection('roles', role))
  roles(): Entity {
    return this.hal.collection(
      '/configuration/roles',
      'roles',
      ROLES.map((name) => this.role(name)),
    );
  }

  @Get('roles/:name')
  @RequiresLogin('read-configuration')
  @Operation('Show a role', 200, role)
  role(@Param('name') given: string): Entity {
    const name = ROLES.find((each) => each === given);
    if (!name) throw new Refusal('not-found', 'NotFoundError', 'No such role.');
    return this.hal.entity(`/configuration/roles/${name}`, {
      name,
      permissions: permissionsOf([name]),
      needsTenant: !OPERATOR_ROLES.includes(name),
    });
  }

  @Get('providers')
  @RequiresLogin('read-configuration')
  @Operation('Show the providers and load balancer drivers, without their secrets', 200, providers)
  providers(): Entity {
    const { defaultProvider, providers, loadBalancers } = this.drivers.config;
    return this.hal.entity('/configuration/providers', {
      defaultProvider,
      providers: withoutSecrets(providers),
      loadBalancers: withoutSecrets(loadBalancers),
    });
  }

  @Get('logging')
  @RequiresLogin('read-logging')
  @Operation(
    "Show the log and trace levels; a null logLevel is each instance's own setting",
    200,
    entity.extend(levels.shape),
  )
  async logging(): Promise<Entity> {
    return this.hal.entity('/configuration/logging', await this.logControl.read());
  }

  @Put('logging')
  @RequiresLogin('edit-logging')
  @Operation('Set the log and trace levels of every instance', 200, entity.extend(levels.shape))
  async setLogging(@AdminBody(levels) given: LogLevels): Promise<Entity> {
    await this.logControl.write(given);
    return this.logging();
  }
}
