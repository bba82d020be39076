import { Inject, Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { revokeServerTokens } from '#identity/tokens/token.store';
import { Database, type Sql } from '#platform/database/database';
import { insertIfAbsent } from '#platform/database/insert-if-absent';
import { LOGGER, type Logger } from '#platform/logging';
import { groupBy } from '#platform/rules/collections';
import { clipped } from '#platform/rules/text';
import { noteCapacity } from '../capacity/capacity.store';
import { recordEvents } from '../events/event.store';
import { Group } from '../groups/group.entity';
import { amend } from '../groups/group.store';
import type { GroupRef } from '../messages';
import { Refresh } from '../refresh/refresh.entity';
import { eventsOfPlan } from '../rules/events';
import {
  type LoadChanges,
  loadChangesOf,
  nextDegradedSince,
  recordsAfter,
} from '../rules/load-changes';
import type { Plan, ServerUpdate } from '../rules/plan';
import type { ServerRecord } from '../rules/server';
import { VacatedNodeRow } from '../sweep/vacated-node.entity';
import { assignAlternatives } from './assign-alternatives';
import { adoptedServer, newServer } from './new-server';
import { Server } from './server.entity';
import { retireServersOf } from './server.store';

/** Told, in the same transaction, when servers start or stop taking load. */
export interface LoadListener {
  loadChanged(tx: Sql, group: GroupRef, changes: LoadChanges): Promise<void>;
}

export const LOAD_LISTENER = Symbol('LoadListener');

/** The record of servers. */
@Injectable()
export class ServerLedger {
  constructor(
    private readonly db: Database,
    @Inject(LOAD_LISTENER) private readonly listener: LoadListener,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  /** Records a plan, under the group's lock, and returns the servers that may now be launched. */
  async record(tx: Sql, group: Group, servers: Server[], plan: Plan, now: Date): Promise<Server[]> {
    for (const update of plan.update)
      await tx.update(Server, update.before.id, changedFields(update));
    this.warnOfTimeouts(group, servers, plan);
    if (plan.forget.length > 0) await tx.delete(Server, plan.forget);
    // A server that was let go running still reports.
    const deleted = servers.filter(
      ({ id, removal }) => plan.forget.includes(id) && removal !== 'release',
    );
    await revokeServerTokens(
      tx,
      group.tenantId,
      deleted.map(({ id }) => id),
    );
    await recordVacatedNodes(tx, group, plan, now);
    await failRefresh(tx, group, servers, plan);

    const adopted = plan.adopt.map((found) => adoptedServer(tx, group, found, now));
    const fresh = Array.from({ length: plan.launch }, () => newServer(tx, group, now));
    if (adopted.length + fresh.length > 0) await tx.insert(Server, [...adopted, ...fresh]);
    // A repeated launch made nothing before, so it takes the launch configuration of today.
    const { placement, launchRevision } = group;
    if (plan.relaunch.length > 0)
      await tx.update(Server, plan.relaunch, { placement, launchRevision, alternative: null });
    const launches = [...servers.filter(({ id }) => plan.relaunch.includes(id)), ...fresh];
    await assignAlternatives(tx, group, { servers, plan, launches }, now);
    const newNames = { launched: fresh.map(nameOf), adopted: adopted.map(nameOf) };
    await recordEvents(tx, group, eventsOfPlan(servers, plan, newNames));

    const after = recordsAfter(servers, plan);
    const degradedSince = nextDegradedSince(group, after, plan, now);
    if (degradedSince !== group.degradedSince) await amend(tx, group, { degradedSince });
    const changes = loadChangesOf(servers, plan);
    if (
      [changes.started, changes.stopped, changes.dismissed, changes.lost].some(
        ({ length }) => length > 0,
      )
    )
      await this.listener.loadChanged(tx, { tenantId: group.tenantId, groupId: group.id }, changes);
    await noteCapacity(tx, group, now);
    return launches;
  }

  /** For servers that end with this process, so that no one reads them as active in the meantime. */
  writeOff(providers: string[]): Promise<void> {
    return this.db.transaction(async (tx) => {
      const ended = await retireServersOf(tx, providers);
      for (const [groupId, servers] of groupBy(ended, (server) => server.groupId)) {
        const group = { groupId, tenantId: servers[0]?.tenantId ?? '' };
        const dismissed = servers.map(nameOf);
        await this.listener.loadChanged(tx, group, {
          started: [],
          stopped: [],
          lost: [],
          dismissed,
        });
      }
    });
  }

  private warnOfTimeouts({ tenantId, id: groupId }: Group, servers: Server[], plan: Plan): void {
    for (const { before, after } of plan.update) {
      if (before.hook?.ending || !after.hook?.ending?.isTimeout) continue;
      const server = servers.find(({ id }) => id === after.id)?.name;
      const { name, ending } = after.hook;
      this.log.warn(
        { tenantId, groupId, server },
        `The ${name} hook timed out, so: ${ending.outcome}`,
      );
    }
  }
}

const nameOf = ({ name }: { name: string }): string => name;

/** Health checks write without the group's lock, so a field that the plan left alone is not written back. */
function changedFields({ before, after }: ServerUpdate): Partial<ServerRecord> {
  return Object.fromEntries(
    Object.entries(after).filter(([key, value]) => before[key as keyof ServerRecord] !== value),
  );
}

async function failRefresh(tx: Sql, group: Group, servers: Server[], plan: Plan): Promise<void> {
  const isCurrent = (id: string): boolean =>
    servers.some((server) => server.id === id && server.launchRevision === group.launchRevision);
  const failure = plan.failures.find(({ serverId }) => isCurrent(serverId));
  if (!failure) return;
  await tx.update(
    Refresh,
    { groupId: group.id, status: 'running', failure: IsNull() },
    { failure: clipped(`a new server failed: ${failure.cause}`, 500) },
  );
}

async function recordVacatedNodes(
  tx: Sql,
  { tenantId }: Group,
  plan: Plan,
  now: Date,
): Promise<void> {
  const nodes = plan.vacatedNodes.map(({ balancer: { driver, loadBalancerId }, node }) => ({
    tenantId,
    driver,
    loadBalancerId,
    ...node,
    vacatedAt: now,
  }));
  await insertIfAbsent(tx, VacatedNodeRow, nodes);
}
