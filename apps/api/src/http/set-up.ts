import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { LogControl } from '#platform/log-control';
import { AdminAccess } from '../admin/admin-access';
import { OwnMetrics } from '../admin/own-metrics';
import { isAdminPath } from './access';
import { serveConsole } from './console';
import { allowCrossOrigin } from './cors';
import { serveDocs } from './openapi';

/** Adds what is no route of a controller. */
export function setUpApi(api: NestFastifyApplication): void {
  allowCrossOrigin(api, api.get<Settings>(SETTINGS).corsOrigins);
  serveDocs(api);
  serveConsole(api);
  const adminAccess = api.get(AdminAccess);
  api
    .getHttpAdapter()
    .getInstance()
    .addHook('onRequest', (request, _reply, done) => {
      if (!request.is404 || !isAdminPath(request.url)) return done();
      adminAccess.endSessionIfClosing(request).then(() => done(), done);
    });

  const [logControl, { requests }] = [api.get(LogControl), api.get(OwnMetrics)];
  api
    .getHttpAdapter()
    .getInstance()
    .addHook('onResponse', ({ id: requestId, method, routeOptions }, reply, done) => {
      // The route's pattern and never the URL, which may be a capability.
      const labels = { method, route: routeOptions.url ?? '', status: reply.statusCode };
      requests.observe(labels, reply.elapsedTime / 1000);
      logControl.traceRequest({ requestId, ...labels, ms: Math.round(reply.elapsedTime) });
      done();
    });
}
