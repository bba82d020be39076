// A whole provider for Headroom's `http` contract. Its "servers" are small web servers inside this
// process; replace `start` and `stop` with calls to whatever makes yours.
//
//   SECRET=whsec_$(openssl rand -base64 32) PORT=9000 node examples/http-provider.mjs
import { createHmac, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const key = Buffer.from(process.env.SECRET.replace(/^whsec_/, ''), 'base64');

/** By launch key. A real provider must keep this across restarts, best as tags on the servers. */
const machines = new Map();

function start(server) {
  const web = createServer((_, response) => {
    response.setHeader('x-server', server.name).end(`Hello from ${server.name}\n`);
  });
  return web.listen(0, '127.0.0.1', () => {
    Object.assign(server, { state: 'running', address: '127.0.0.1', port: web.address().port });
  });
}

function stop(web) {
  web.close();
}

const actions = {
  list: ({ owner }) => ({
    servers: [...machines.values()].filter((m) => m.owner === owner).map((m) => m.server),
  }),
  launch({ owner, groupId, launchKey, name }) {
    if (!machines.has(launchKey)) {
      const server = { id: launchKey, launchKey, groupId, name, state: 'building' };
      machines.set(launchKey, { owner, server, web: start(server) });
    }
    return { server: machines.get(launchKey).server };
  },
  retire({ id }) {
    if (machines.has(id)) stop(machines.get(id).web);
    machines.delete(id);
  },
  release: ({ id }) => void machines.delete(id),
};

function isSigned(headers, body) {
  const { 'webhook-id': id, 'webhook-timestamp': time, 'webhook-signature': given = '' } = headers;
  const digest = createHmac('sha256', key).update(`${id}.${time}.${body}`).digest('base64');
  const [expected, actual] = [Buffer.from(`v1,${digest}`), Buffer.from(given)];
  const isFresh = Math.abs(Date.now() / 1000 - Number(time)) < 300;
  return isFresh && actual.length === expected.length && timingSafeEqual(actual, expected);
}

createServer(async (request, response) => {
  const answer = (status, body) => response.writeHead(status).end(JSON.stringify(body));
  const body = await text(request).catch(() => '');
  if (!isSigned(request.headers, body)) return answer(401, { message: 'bad signature' });
  const call = JSON.parse(body);
  if (!Object.hasOwn(actions, call.action)) return answer(400, { message: 'unknown action' });
  answer(200, actions[call.action](call) ?? {});
}).listen(Number(process.env.PORT ?? 9000), '127.0.0.1', () => console.log('Listening'));
