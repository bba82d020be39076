import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { invalid, Refusal } from '#platform/errors';
import { recordDecision } from '../decisions/decision.store';
import { recordEvents } from '../events/event.store';
import { changeAndConverge } from '../groups/group-messages';
import type { GroupWithServers } from '../groups/group.service';
import { findGroup, GROUP_LOCK } from '../groups/group.store';
import { templateOf } from '../groups/launch-configuration';
import { PastLaunch } from '../refresh/past-launch.entity';
import { boundsOf } from '../rules/scheduled-bounds';
import { isLeaving, takesLoad } from '../rules/server';
import { Server } from './server.entity';
import { findServer, type ServerRef } from './server.store';

export interface Removal {
  /** False lowers the desired size by one. */
  replace: boolean;
  /** False lets the server go still running, and still on its load balancers. */
  purge: boolean;
  /** The server goes on serving until its replacement does. */
  startFirst: boolean;
}

/** What users do to single servers. Convergence carries it out, so a pause holds it back. */
@Injectable()
export class ServerService {
  constructor(private readonly db: Database) {}

  async get(ref: ServerRef): Promise<Server> {
    await findGroup(this.db.sql, ref);
    return findServer(this.db.sql, ref);
  }

  /** By server id, the image that each was launched with. One that boots from a volume has none. */
  async imagesOf({ group, servers }: GroupWithServers): Promise<Map<string, string | undefined>> {
    const isCurrent = servers.every(
      ({ launchRevision }) => launchRevision === group.launchRevision,
    );
    const past = isCurrent ? [] : await this.db.sql.findBy(PastLaunch, { groupId: group.id });
    const launches = new Map(
      [...past, group].map((each) => [each.launchRevision, each.launchConfiguration]),
    );
    return new Map(
      servers.map(({ id, launchRevision, alternative }) => {
        const launch = launches.get(launchRevision);
        return [id, (launch && templateOf(launch, alternative).imageRef) || undefined];
      }),
    );
  }

  /** A protected server is never chosen for scale-in. It is still replaced if it fails. */
  setProtected(ref: ServerRef, isProtected: boolean, caller: string): Promise<Server> {
    return this.db.transaction(async (tx) => {
      const group = await findGroup(tx, ref, GROUP_LOCK);
      const server = await findServer(tx, ref);
      if (isProtected && (isLeaving(server) || server.removal)) {
        throw new Refusal(
          'conflict',
          'ServerLeavingError',
          `Server ${ref.serverId} is already leaving the group.`,
        );
      }
      await tx.update(Server, server.id, { isProtected });
      if (isProtected !== server.isProtected) {
        const verb = isProtected ? 'protected' : 'ended the protection of';
        const message = `User "${caller}" ${verb} server ${server.name}.`;
        await recordEvents(tx, group, [{ type: 'protection', message }]);
      }
      if (!isProtected) await changeAndConverge(tx, group, 'a server lost its protection');
      return { ...server, isProtected };
    });
  }

  remove(ref: ServerRef, { replace, purge, startFirst }: Removal, caller: string): Promise<void> {
    if (startFirst && !replace)
      throw invalid('startFirst', 'needs a replacement, so replace cannot be false');
    return this.db.transaction(async (tx) => {
      const group = await findGroup(tx, ref, GROUP_LOCK);
      const server = await findServer(tx, ref);
      // A repeated call must not lower the size again.
      if (server.removal && (startFirst || !server.awaitsReplacement)) return;
      if (isLeaving(server)) {
        if (purge) return;
        throw new Refusal(
          'conflict',
          'ServerLeavingError',
          `Server ${ref.serverId} is already being deleted.`,
        );
      }
      const [from, to] = [group.desired, group.desired - (replace ? 0 : 1)];
      const { minEntities } = boundsOf(group);
      if (to < from && to < minEntities) {
        const message = `Server ${ref.serverId} cannot be removed without a replacement, as the group is at its minimum of ${minEntities}.`;
        throw new Refusal('forbidden', 'CannotDeleteServerBelowMinError', message);
      }
      if (to !== from) {
        await recordDecision(
          tx,
          group,
          { type: 'edit', caller },
          { outcome: 'scaled', reason: 'server_removed', from, to },
        );
      }
      await tx.update(Server, server.id, {
        removal: purge ? 'purge' : 'release',
        awaitsReplacement: startFirst && takesLoad(server),
      });
      if (replace) {
        const message = `User "${caller}" asked to replace server ${server.name}.`;
        await recordEvents(tx, group, [{ type: 'replacement', message }]);
      }
      await changeAndConverge(tx, group, 'a server was removed', { desired: to });
    });
  }
}
