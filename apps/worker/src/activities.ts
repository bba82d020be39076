import { Injectable } from '@nestjs/common';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { Deliverer } from '#notifications/deliverer';
import type { NotificationActivities } from '#notifications/messages';
import { Repeater } from '#notifications/repeater';
import type { HousekeepingActivities } from '#platform/messages';
import { Converger } from '#scaling/convergence/converger';
import type { GroupActivities } from '#scaling/messages';
import { Refresher } from '#scaling/refresh/refresher';
import { Decider } from '#scaling/triggers/decider';
import { Housekeeper } from './housekeeper';

const HEARTBEAT_MS = 1000;

/** Binds services to the activity names that workflows call. */
@Injectable()
export class Activities {
  constructor(
    private readonly decider: Decider,
    private readonly converger: Converger,
    private readonly refresher: Refresher,
    private readonly deliverer: Deliverer,
    private readonly repeater: Repeater,
    private readonly housekeeper: Housekeeper,
  ) {}

  bind(): GroupActivities & NotificationActivities & HousekeepingActivities {
    return {
      decide: (group) => this.decider.decide(group),
      converge: (group) => withHeartbeat((cancelled) => this.converger.converge(group, cancelled)),
      advanceRefresh: (group) => this.refresher.advance(group),
      deliver: async (queue) => {
        const retryInMs = await this.deliverer.deliverNext(queue);
        if (!retryInMs) return { hasMore: retryInMs === 0 };
        // The cause may quote the address, so it is kept with the delivery and not in the history.
        throw ApplicationFailure.create({
          message: 'The receiver did not accept the notification',
          type: 'DeliveryFailed',
          category: 'BENIGN',
          nextRetryDelay: retryInMs,
        });
      },
      deliverBacklog: (backlog) =>
        withHeartbeat(async () => ({ againInMs: await this.deliverer.deliverBacklog(backlog) })),
      repeat: (repeat) => this.repeater.repeat(repeat),
      sweep: () => withHeartbeat(() => this.housekeeper.sweep()),
      prune: () => withHeartbeat(() => this.housekeeper.prune()),
    };
  }
}

/** Lets Temporal see within seconds that a worker died, however long the work may take. */
async function withHeartbeat<Result>(
  work: (cancelled: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const context = Context.current();
  const timer = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
  try {
    return await work(context.cancellationSignal);
  } finally {
    clearInterval(timer);
  }
}
