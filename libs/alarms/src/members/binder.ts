import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { KnownSeries } from '#metrics/rules/metric';
import { Database, type Sql } from '#platform/database/database';
import { chunks, groupBy, unique } from '#platform/rules/collections';
import { findIdleServers } from '#scaling/groups/group-standing.store';
import { serverNamesIn } from '#scaling/rules/hostname';
import { Alarm } from '../alarms/alarm.entity';
import type { DefinitionRow, Match } from '../definitions/definition-index';
import { lockAlarmsOf } from '../definitions/revision.store';
import { isDeterministic, selectorsOf } from '../rules/expression';
import { assign } from '../rules/match-by';
import { isPerHost } from '../rules/members';
import type { AlarmCandidate } from './candidate.entity';
import {
  type AlarmTerms,
  findAlarmsWithTerms,
  findCandidatesWithFewerTerms,
  findCandidatesWithTerms,
  findServerSeries,
  insertAlarms,
  insertCandidates,
  insertMembers,
  type NewCandidate,
  type NewMember,
} from './candidate.store';

/** Short transactions, so that a flood of new hosts keeps no one else waiting for long. */
const MATCHES_AT_ONCE = 1000;

/** A series that this process has not yet seen match a selector. */
export interface NewSeriesMatch extends Match {
  series: KnownSeries;
  /** Of its earliest measurement in the batch. */
  timestamp: number;
}

/** Puts series into alarms, and creates the alarms. */
@Injectable()
export class Binder {
  constructor(private readonly db: Database) {}

  /** Returns the alarms that gained a series. */
  async bind(tenantId: string, newMatches: readonly NewSeriesMatch[]): Promise<string[]> {
    const alarmIds: string[] = [];
    for (const chunk of chunks(newMatches, MATCHES_AT_ONCE)) {
      const definitions = new Map(
        chunk.map(({ selector }) => [selector.definition.id, selector.definition]),
      );
      const gained = await this.db.transaction(async (tx) => {
        await lockAlarmsOf(tx, tenantId);
        const added = await insertCandidates(tx, tenantId, chunk.map(toCandidate));
        return added.length > 0 ? assignToAlarms(tx, tenantId, definitions, added) : [];
      });
      alarmIds.push(...gained);
      for (const { selector, series } of chunk) selector.bound.add(series);
    }
    return alarmIds;
  }
}

function toCandidate({
  selector: { definition, index },
  series,
  terms,
  timestamp,
}: NewSeriesMatch): NewCandidate {
  // Points from before a definition was made do not count for it, unless they came in this batch.
  const predatesDefinition = series.createdAt < definition.createdAt.getTime();
  return {
    definitionId: definition.id,
    seriesId: series.id,
    selector: index,
    terms,
    since: predatesDefinition ? Math.min(timestamp, definition.createdAt.getTime()) : 0,
    scaleGroup: series.dimensions.scale_group,
    hostname: series.dimensions.hostname,
  };
}

/** An alarm, old or new, and the series that join it. */
interface Assignment {
  alarm: Pick<Alarm, 'id' | 'definitionId' | 'terms' | 'state'>;
  isNew: boolean;
  /** It judges several servers together. */
  isPooled: boolean;
  joining: AlarmCandidate[];
}

/** Returns the alarms that gained a series, new ones included. */
async function assignToAlarms(
  tx: Sql,
  tenantId: string,
  definitions: Map<string, DefinitionRow>,
  added: AlarmCandidate[],
): Promise<string[]> {
  const { alarms, candidates } = await loadRelated(tx, added);
  const addedKeys = new Set(added.map(keyOf));
  const alarmsOf = groupBy(alarms, ({ definitionId }) => definitionId);
  const candidatesOf = groupBy(
    candidates.map((candidate) => ({ ...candidate, isNew: addedKeys.has(keyOf(candidate)) })),
    ({ definitionId }) => definitionId,
  );
  const assignments = [...definitions.values()].flatMap((definition) =>
    planAssignments(
      definition,
      candidatesOf.get(definition.id) ?? [],
      alarmsOf.get(definition.id) ?? [],
    ),
  );

  await insertAlarms(
    tx,
    tenantId,
    assignments.filter(({ isNew }) => isNew).map(({ alarm }) => alarm),
  );
  await insertMembers(tx, await toMembers(tx, tenantId, assignments));
  return assignments.map(({ alarm }) => alarm.id);
}

function keyOf({ definitionId, seriesId, selector }: AlarmCandidate): string {
  return `${definitionId} ${seriesId} ${selector}`;
}

/** The alarms that the added series could join, and every series that a new alarm of theirs would hold. */
async function loadRelated(
  tx: Sql,
  added: AlarmCandidate[],
): Promise<{ alarms: AlarmTerms[]; candidates: AlarmCandidate[] }> {
  const definitionIds = unique(added.map((candidate) => candidate.definitionId));
  const sets = added.map(({ terms }) => terms);
  const alarms = await findAlarmsWithTerms(tx, definitionIds, sets);
  const near = await findCandidatesWithTerms(tx, definitionIds, sets);
  const most = near.reduce((count, { terms }) => Math.max(count, terms.length), 0);
  if (most <= 1) return { alarms, candidates: near };
  const terms = unique(near.flatMap((candidate) => candidate.terms));
  const wider = await findCandidatesWithFewerTerms(tx, definitionIds, terms, most);
  const byKey = new Map([...near, ...wider].map((candidate) => [keyOf(candidate), candidate]));
  return { alarms, candidates: [...byKey.values()] };
}

function planAssignments(
  definition: DefinitionRow,
  candidates: (AlarmCandidate & { isNew: boolean })[],
  alarms: AlarmTerms[],
): Assignment[] {
  const { id: definitionId, tree } = definition;
  const state = isDeterministic(tree) ? 'OK' : 'UNDETERMINED';
  return assign(selectorsOf(tree).length, candidates, alarms).map(({ alarm, terms, joining }) => ({
    alarm: { id: alarm?.id ?? randomUUID(), definitionId, terms, state },
    isNew: !alarm,
    isPooled: !isPerHost(definition),
    joining,
  }));
}

async function toMembers(
  tx: Sql,
  tenantId: string,
  assignments: Assignment[],
): Promise<NewMember[]> {
  const pooled = assignments.flatMap(({ joining, isPooled }) => (isPooled ? joining : []));
  const idle = await seriesOfIdleServers(tx, tenantId, pooled);
  return assignments.flatMap(({ alarm, joining, isPooled }) =>
    joining.map(({ selector, seriesId, since }) => ({
      alarmId: alarm.id,
      selector,
      seriesId,
      since,
      until: isPooled && idle.has(seriesId) ? 0 : null,
    })),
  );
}

/** Their measurements are not load, and count only from when the servers serve. */
async function seriesOfIdleServers(
  tx: Sql,
  tenantId: string,
  members: { seriesId: number }[],
): Promise<Set<number>> {
  if (members.length === 0) return new Set();
  const series = await findServerSeries(tx, unique(members.map(({ seriesId }) => seriesId)));
  const servers = await findIdleServers(
    tx,
    tenantId,
    unique(series.flatMap(({ name }) => serverNamesIn(name))),
  );
  const idle = new Set(servers.map(({ groupId, name }) => `${groupId} ${name}`));
  return new Set(
    series
      .filter(({ groupId, name }) =>
        serverNamesIn(name).some((own) => idle.has(`${groupId} ${own}`)),
      )
      .map(({ id }) => id),
  );
}
