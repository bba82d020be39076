import { Foundation1797750000001 } from './001-foundation';
import { Scaling1797750000002 } from './002-scaling';
import { Monitoring1797750000003 } from './003-monitoring';
import { Schedules1797750000004 } from './004-schedules';
import { Silences1797750000005 } from './005-silences';
import { Administration1797750000006 } from './006-administration';
import { Tracking1797750000007 } from './007-tracking';
import { Safety1797750000008 } from './008-safety';
import { Pacing1797750000009 } from './009-pacing';
import { Workflows1797750000010 } from './010-workflows';
import { Collectors1797750000011 } from './011-collectors';
import { Alternatives1797750000012 } from './012-alternatives';
import { SelfTuning1797750000013 } from './013-self-tuning';
import { Packing1797750000014 } from './014-packing';
import { TermIndexes1797750000015 } from './015-term-indexes';
import { GroupEvents1797750000016 } from './016-group-events';

/** A released migration is never edited. */
export const MIGRATIONS = [
  Foundation1797750000001,
  Scaling1797750000002,
  Monitoring1797750000003,
  Schedules1797750000004,
  Silences1797750000005,
  Administration1797750000006,
  Tracking1797750000007,
  Safety1797750000008,
  Pacing1797750000009,
  Workflows1797750000010,
  Collectors1797750000011,
  Alternatives1797750000012,
  SelfTuning1797750000013,
  Packing1797750000014,
  TermIndexes1797750000015,
  GroupEvents1797750000016,
];
