import { CapacityPoint } from './capacity/capacity-point.entity';
import { Decision } from './decisions/decision.entity';
import { GroupEvent } from './events/event.entity';
import { DeletedGroup } from './groups/deleted-group.entity';
import { Group } from './groups/group.entity';
import { OperationCounter } from './operations/operation-counter.entity';
import { Operation } from './operations/operation.entity';
import { Policy } from './policies/policy.entity';
import { PastLaunch } from './refresh/past-launch.entity';
import { Refresh } from './refresh/refresh.entity';
import { Server } from './servers/server.entity';
import { UnknownServer } from './sweep/unknown-server.entity';
import { VacatedNodeRow } from './sweep/vacated-node.entity';
import { PastLoadsRow } from './tracking/past-loads.entity';
import { TrackingState } from './tracking/tracking-state.entity';
import { PendingTrigger } from './triggers/trigger.entity';
import { Webhook } from './webhooks/webhook.entity';

export const SCALING_ENTITIES = [
  Group,
  Policy,
  TrackingState,
  PastLoadsRow,
  CapacityPoint,
  Webhook,
  PendingTrigger,
  Decision,
  GroupEvent,
  Server,
  Refresh,
  PastLaunch,
  DeletedGroup,
  UnknownServer,
  VacatedNodeRow,
  Operation,
  OperationCounter,
];
