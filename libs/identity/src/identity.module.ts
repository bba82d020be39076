import { Module } from '@nestjs/common';
import { Authenticator } from './authenticator';
import { FirstRunService } from './first-run.service';
import { KeystoneValidator } from './keystone';
import { LoginService } from './login.service';
import { SessionService } from './session.service';
import { TokenService } from './token.service';

const services = [Authenticator, FirstRunService, LoginService, SessionService, TokenService];

@Module({ providers: [...services, KeystoneValidator], exports: services })
export class IdentityModule {}
