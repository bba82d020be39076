import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { Database, rows, type Sql } from '#platform/database/database';
import { groupBy } from '#platform/rules/collections';
import { clipped } from '#platform/rules/text';
import { noteCapacity } from '../capacity-history';
import { Group, Server } from '../entities';
import type { GroupRef } from '../messages';
import { Refresh } from '../refresh/entities';
import type { Plan } from '../rules/plan';
import { isLeaving } from '../rules/server';

/** Told, in the same transaction, when servers start to leave their group. */
export interface DepartureListener {
  serversLeft(tx: Sql, group: GroupRef, names: string[]): Promise<void>;
}

export const DEPARTURE_LISTENER = Symbol('DepartureListener');

/** The record of servers. */
@Injectable()
export class ServerLedger {
  constructor(
    private readonly db: Database,
    @Inject(DEPARTURE_LISTENER) private readonly departures: DepartureListener,
  ) {}

  /** Records a plan, under the group's lock, and returns the servers that may now be launched. */
  async record(tx: Sql, group: Group, servers: Server[], plan: Plan, now: Date): Promise<Server[]> {
    for (const { before, after } of plan.update) {
      const { status, instanceId, address, port, runningSince, activatedAt, drainingSince } = after;
      const changes = {
        status,
        instanceId,
        address,
        port,
        runningSince,
        activatedAt,
        drainingSince,
      };
      await tx.update(Server, before.id, changes);
    }
    const leaving = plan.update.filter(
      ({ before, after }) => !isLeaving(before) && isLeaving(after),
    );
    const names = servers
      .filter(({ id }) => leaving.some(({ after }) => after.id === id))
      .map(({ name }) => name);
    if (names.length > 0) {
      await this.departures.serversLeft(tx, { tenantId: group.tenantId, groupId: group.id }, names);
    }
    const isCurrent = (id: string): boolean =>
      servers.some((server) => server.id === id && server.launchRevision === group.launchRevision);
    const failure = plan.failures.find(({ serverId }) => isCurrent(serverId));
    if (failure) {
      await tx.update(
        Refresh,
        { groupId: group.id, status: 'running', failure: IsNull() },
        { failure: clipped(`a new server failed: ${failure.cause}`, 500) },
      );
    }
    if (plan.forget.length > 0) await tx.delete(Server, plan.forget);

    const adopted = plan.adopt.map(({ provider, instance }) =>
      Object.assign(newServer(tx, group, now), {
        name: instance.name,
        instanceId: instance.id,
        placement: { ...group.placement, provider },
        status: 'building',
      }),
    );
    const fresh = Array.from({ length: plan.launch }, () =>
      Object.assign(newServer(tx, group, now), { attemptedAt: now }),
    );
    if (adopted.length + fresh.length > 0) await tx.insert(Server, [...adopted, ...fresh]);

    // A repeated launch made nothing before, so it takes the launch configuration of today.
    const retry = {
      attemptedAt: now,
      placement: group.placement,
      launchRevision: group.launchRevision,
    };
    if (plan.relaunch.length > 0) await tx.update(Server, plan.relaunch, retry);
    await noteCapacity(tx, group, now);
    return [...servers.filter(({ id }) => plan.relaunch.includes(id)), ...fresh];
  }

  /** For servers that end with this process, so that no one reads them as active in the meantime. */
  writeOff(providers: string[]): Promise<void> {
    return this.db.transaction(async (tx) => {
      const ended = await rows<GroupRef & { name: string }>(
        tx,
        `UPDATE servers SET status = 'retiring' WHERE placement ->> 'provider' = ANY($1)
         RETURNING tenant_id AS "tenantId", group_id AS "groupId", name`,
        [providers],
      );
      for (const [groupId, servers] of groupBy(ended, (server) => server.groupId)) {
        const group = { groupId, tenantId: servers[0]?.tenantId ?? '' };
        await this.departures.serversLeft(
          tx,
          group,
          servers.map(({ name }) => name),
        );
      }
    });
  }
}

function newServer(tx: Sql, group: Group, now: Date): Server {
  const id = randomUUID();
  const prefix = group.launchConfiguration.args.server.name;
  return tx.create(Server, {
    id,
    tenantId: group.tenantId,
    groupId: group.id,
    name: `${prefix ? `${asHostname(prefix)}-` : ''}as${id.slice(0, 8)}`,
    launchRevision: group.launchRevision,
    placement: group.placement,
    status: 'launching',
    createdAt: now,
  });
}

/** The name is also a dimension of the server's metrics, where these characters are refused. */
function asHostname(name: string): string {
  return [...name.replace(/[<>={},"\\;&\p{Cc}]/gu, '-')].slice(0, 200).join('');
}
