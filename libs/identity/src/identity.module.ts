import { Module } from '@nestjs/common';
import { FirstRunService } from './first-run.service';
import { KeystoneValidator } from './keystone';
import { LoginService } from './login.service';
import { TokenService } from './token.service';

const services = [FirstRunService, LoginService, TokenService];

@Module({ providers: [...services, KeystoneValidator], exports: services })
export class IdentityModule {}
