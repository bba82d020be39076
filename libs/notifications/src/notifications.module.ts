import { Module } from '@nestjs/common';
import { OutboundHttp } from './channels/outbound-http';
import { WebhookChannel } from './channels/webhook.channel';
import { Deliverer } from './deliverer';
import { Dispatcher } from './dispatcher';
import { MethodService } from './method.service';
import { NotificationUpkeep } from './notification-upkeep';
import { Repeater } from './repeater';

const services = [Deliverer, Dispatcher, MethodService, NotificationUpkeep, Repeater];

@Module({ providers: [...services, OutboundHttp, WebhookChannel], exports: services })
export class NotificationsModule {}
