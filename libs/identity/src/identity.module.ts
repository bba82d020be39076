import { Module } from '@nestjs/common';
import { FirstRunService } from './first-run.service';
import { LoginService } from './login.service';
import { TokenService } from './token.service';

const services = [FirstRunService, LoginService, TokenService];

@Module({ providers: services, exports: services })
export class IdentityModule {}
