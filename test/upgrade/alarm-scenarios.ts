import { Webhook } from 'standardwebhooks';
import type { Api } from '../support/api';
import { eventually } from '../support/eventually';
import type { Scenario } from './scenario';

/** Its window is so long that the upgrade is no gap in its data. */
const above5 = (metric: string) => `last(${metric}, 3600) > 5`;

const hasStates = (api: Api, definition: { id: string }, states: string[]) =>
  eventually(async () => expect(await api.statesOf(definition)).toEqual(states));

const hasDeliveries = (api: Api, method: { id: string }, statuses: string[], timeoutMs?: number) =>
  eventually(
    async () =>
      expect((await api.deliveriesOf(method)).map(({ status }) => status)).toEqual(statuses),
    timeoutMs,
  );

/** More than eight that wait for one method are sent in bulk, by another workflow. */
const pendingDeliveries =
  (count: number): Scenario =>
  async ({ api, urlOf, received, changing }) => {
    const name = `pending${count}`;
    let isDown = true;
    const method = await api.createMethod(urlOf(name, () => isDown));
    changing.add(method.id);
    const { secret } = await api.post(`/v2.0/notification-methods/${method.id}/secret`);
    await api.define(above5(name), { match_by: ['lane'], alarm_actions: [method.id] });
    for (let lane = 0; lane < count; lane++) await api.measure(name, 9, { lane: String(lane) });
    await hasDeliveries(api, method, Array(count).fill('pending'));
    await eventually(() => expect(received(name)).not.toEqual([]));
    const [refused] = received(name);
    const ids = (await api.deliveriesOf(method)).map(({ id }) => id);
    return async () => {
      const refusals = received(name).length;
      isDown = false;
      // The next attempt may be as far away as the first is past.
      await hasDeliveries(api, method, Array(count).fill('delivered'), 300_000);
      const accepted = received(name).slice(refusals);
      const idOf = ({ headers }) => headers['webhook-id'];
      expect(new Set(accepted.map(idOf))).toEqual(new Set(ids));
      expect(accepted.find((each) => idOf(each) === idOf(refused))!.body).toMatchObject(
        refused.body,
      );
      for (const { raw, headers } of accepted)
        expect(new Webhook(secret).verify(raw, headers as any)).toMatchObject({ state: 'ALARM' });
    };
  };

export const ALARM_SCENARIOS: Record<string, Scenario> = {
  'a pending delivery arrives, under its id and signed with the old secret': pendingDeliveries(1),

  'a backlog of deliveries arrives likewise': pendingDeliveries(12),

  'a firing alarm recovers, and resolves its incident': async ({ api, urlOf, received }) => {
    const hook = await api.createMethod(urlOf('recovery'));
    const pager = await api.createMethod('0123456789abcdef0123456789abcdef', { type: 'PAGERDUTY' });
    const definition = await api.define(above5('errors'), {
      alarm_actions: [hook.id, pager.id],
      ok_actions: [hook.id],
    });
    await api.measure('errors', 9);
    for (const method of [hook, pager]) await hasDeliveries(api, method, ['delivered']);
    const [{ id }] = await api.alarmsOf(definition);
    return async () => {
      await api.measure('errors', 1);
      for (const method of [hook, pager])
        await hasDeliveries(api, method, ['delivered', 'delivered']);
      expect(received('recovery').map(({ body }) => body)).toMatchObject([
        { alarm_id: id, state: 'ALARM' },
        { alarm_id: id, state: 'OK', old_state: 'ALARM' },
      ]);
      const [trigger, resolve] = received('pagerduty').map(({ body }) => body);
      expect(resolve).toMatchObject({
        event_action: 'resolve',
        dedup_key: trigger.dedup_key,
        routing_key: trigger.routing_key,
      });
    };
  },

  "an average's windows go on closing": async ({ api, changing }) => {
    const definition = await api.define('avg(load, 2) > 5');
    changing.add(definition.id);
    const reaches = (state: string, value: number) =>
      eventually(async () => {
        await api.measure('load', value);
        const alarms = await api.alarmsOf(definition);
        expect(alarms).toMatchObject([{ state }]);
        return alarms[0].id;
      });
    const id = await reaches('ALARM', 9);
    return async () => expect(await reaches('OK', 1)).toBe(id);
  },

  'measurements read the same before and after they are packed': async ({ api, headroom }) => {
    const now = Date.now();
    const batch = Array.from({ length: 3000 }, (_, at) => ({
      name: 'kept',
      dimensions: { lane: String(at % 3) },
      timestamp: now - at * 61_001,
      value: at % 2 ? Math.sqrt(at) : at / 100,
      value_meta: at % 7 ? null : { note: `é ${at}` },
    }));
    await api.post('/v2.0/metrics', batch);
    const read = () =>
      api.elements('/v2.0/metrics/measurements?name=kept&group_by=*&start_time=2020-01-01');
    const before = await read();
    expect(before.flatMap(({ measurements }) => measurements)).toHaveLength(batch.length);
    return async () => {
      expect(await read()).toEqual(before);
      await eventually(async () =>
        expect(await headroom.sql('SELECT FROM legacy_measurements LIMIT 1')).toEqual([]),
      );
      expect(await read()).toEqual(before);
    };
  },

  'repeats go on': async ({ api, urlOf, received, changing }) => {
    const method = await api.createMethod(urlOf('repeats'), { period: 3 });
    changing.add(method.id);
    await api.define(above5('stuck'), { alarm_actions: [method.id] });
    await api.measure('stuck', 9);
    const repeatsTwice = async () => {
      const count = received('repeats').length;
      await eventually(() => expect(received('repeats').length).toBeGreaterThan(count + 1));
    };
    await repeatsTwice();
    return async () => {
      await repeatsTwice();
      expect(received('repeats').at(-1)!.body).toMatchObject(received('repeats')[0].body);
    };
  },

  'a silence still mutes, and what it muted is sent at its end': async ({
    api,
    urlOf,
    received,
  }) => {
    const method = await api.createMethod(urlOf('silenced'));
    const definition = await api.define(above5('disk'), {
      match_by: ['hostname'],
      alarm_actions: [method.id],
    });
    const silence = await api.post('/v2.0/silences', {
      alarm_definition_id: definition.id,
      end_time: new Date(Date.now() + 3_600_000).toISOString(),
      comment: 'New disks',
    });
    await api.measure('disk', 9, { hostname: 'before' });
    await hasDeliveries(api, method, ['muted']);
    return async () => {
      await api.measure('disk', 9, { hostname: 'after' });
      await hasDeliveries(api, method, ['muted', 'muted']);
      await api.ok('DELETE', `/v2.0/silences/${silence.id}`);
      await eventually(() =>
        expect(
          received('silenced')
            .map(({ body }) => body.metrics[0].dimensions.hostname)
            .sort(),
        ).toEqual(['after', 'before']),
      );
    };
  },

  'an alarm still scales its group': async ({ api }) => {
    const group = await api.createGroup({ policies: [{ change: 2 }] });
    const method = await api.createMethod(await group.capabilityUrl());
    const definition = await api.define(above5('queue'), { alarm_actions: [method.id] });
    await api.measure('queue', 1);
    await hasStates(api, definition, ['OK']);
    return async () => {
      await api.measure('queue', 9);
      await group.settlesAt(2);
      expect(await group.decisions()).toMatchObject([{ trigger: { type: 'alarm' } }]);
    };
  },

  'a series goes on from its old measurements': async ({ api }) => {
    // They span days, and thus partitions.
    const old = [50, 26, 2].map((hours) => ({
      name: 'stored',
      dimensions: { hostname: 'db-1', région: 'zürich' },
      timestamp: Date.now() - hours * 3_600_000,
      value: hours + 0.25,
      value_meta: { hours: String(hours) },
    }));
    await api.post('/v2.0/metrics', old);
    return async () => {
      await api.measure('stored', 7, old[0].dimensions);
      const found = await api.elements(
        '/v2.0/metrics/measurements?name=stored&start_time=2020-01-01',
      );
      expect(found.map(({ measurements }) => measurements.map((each) => each.slice(1)))).toEqual([
        [...old.map(({ value, value_meta }) => [value, value_meta]), [7, {}]],
      ]);
    };
  },
};
