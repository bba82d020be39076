import { Alarm } from './alarms/alarm.entity';
import { AlarmAction } from './definitions/action.entity';
import { AlarmDefinition } from './definitions/definition.entity';
import { AlarmRevision } from './definitions/revision.entity';
import { CloseBatch } from './evaluation/close-batch.entity';
import { AlarmLoop } from './loops/loop.entity';
import { AlarmCandidate } from './members/candidate.entity';
import { DepartedHost } from './members/departed-host.entity';
import { AlarmMember } from './members/member.entity';
import { AlarmTransition } from './transitions/transition.entity';

export const ALARM_ENTITIES = [
  AlarmDefinition,
  AlarmRevision,
  AlarmAction,
  Alarm,
  AlarmCandidate,
  AlarmMember,
  DepartedHost,
  AlarmTransition,
  AlarmLoop,
  CloseBatch,
];
