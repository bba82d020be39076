import { Controller, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { DeliveryService } from '#notifications/deliveries/delivery.service';
import { MethodService } from '#notifications/methods/method.service';
import { Requires, TenantId } from '../http/access';
import { Operation, QueryOf } from '../http/described';
import { queryInteger } from '../http/fields';
import { deliveryView } from './delivery-view';
import { list, type List, Lists, RequestUrl } from './lists';
import { rowCount } from './requests/common';
import { delivery } from './responses';
import type { Response } from './views';

const signing = z.object({ secret: z.string() });
const deliveriesQuery = z.object({
  limit: queryInteger
    .refine((value) => value >= 1 && value <= 1000, 'must be from 1 to 1000')
    .default(100),
  offset: rowCount,
});

@ApiTags('Notification methods')
@Controller('v2.0/notification-methods/:id')
export class DeliveriesController {
  constructor(
    private readonly methods: MethodService,
    private readonly deliveries: DeliveryService,
    private readonly lists: Lists,
  ) {}

  @Get('deliveries')
  @Operation("List a method's deliveries of the last week, newest first", 200, list(delivery))
  async list(
    @TenantId() tenantId: string,
    @Param('id') id: string,
    @QueryOf(deliveriesQuery) query: z.infer<typeof deliveriesQuery>,
    @RequestUrl() url: string,
  ): Promise<List<Response<'delivery'>>> {
    const { items, hasMore } = await this.deliveries.list(
      await this.methods.get(tenantId, id),
      query,
    );
    return this.lists.of(
      url,
      items.map(deliveryView),
      hasMore ? String(items.at(-1)?.position) : undefined,
    );
  }

  @Post('test')
  @Operation('Send a test notification, and tell how it went', 200, delivery)
  async test(@TenantId() tenantId: string, @Param('id') id: string): Promise<Response<'delivery'>> {
    return deliveryView(await this.deliveries.test(await this.methods.get(tenantId, id)));
  }

  @Get('secret')
  @Requires('write')
  @Operation("Show the secret that signs a webhook's requests", 200, signing)
  async secret(
    @TenantId() tenantId: string,
    @Param('id') id: string,
  ): Promise<z.infer<typeof signing>> {
    return { secret: (await this.methods.get(tenantId, id)).signingSecret };
  }

  @Post('secret')
  @Operation('Replace the signing secret', 200, signing)
  async rotate(
    @TenantId() tenantId: string,
    @Param('id') id: string,
  ): Promise<z.infer<typeof signing>> {
    return { secret: (await this.methods.rotateSecret(tenantId, id)).signingSecret };
  }
}
