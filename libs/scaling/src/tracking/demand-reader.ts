import { rows, type Sql } from '#platform/database/database';
import { groupBy, sumOf, unique } from '#platform/rules/collections';
import {
  type Demand,
  perServerDemand,
  type Report,
  shareSince,
  totalDemand,
} from '../rules/demand';
import { trackedMetric, type Tracking } from '../rules/tracking';

export interface Question {
  tenantId: string;
  groupId: string;
  args: Tracking;
  /** The end of the window. */
  at: number;
}

interface Member {
  groupId: string;
  name: string;
  /** Null for a server that is not serving. */
  activatedAt: Date | null;
  createdAt: Date;
}

interface SeriesWindow {
  place: number;
  hostname: string | null;
  average: number;
  count: number;
  /** Of the measurements from after its server was warm. */
  warmAverage: number | null;
}

const WINDOWS = `
  SELECT place, hostname, w.* FROM
    ROWS FROM (jsonb_to_recordset($1) AS ("tenantId" text, name text, dimensions jsonb, "from" bigint, "to" bigint, "warmAt" jsonb))
      WITH ORDINALITY AS q(tenant_id, name, dimensions, from_ts, to_ts, warm_at, place),
    LATERAL (SELECT id, s.dimensions ->> 'hostname' AS hostname FROM series s
      WHERE s.tenant_id = q.tenant_id AND s.name = q.name AND s.dimensions @> q.dimensions OFFSET 0) AS s,
    LATERAL (SELECT avg(value) AS average, count(*), avg(value) FILTER (WHERE ts >= (warm_at ->> hostname)::bigint) AS "warmAverage"
      FROM measurements WHERE series_id = s.id AND ts >= from_ts AND ts < to_ts AND ts >= $2 AND ts < $3) AS w
  WHERE w.count > 0`;

/** Answers any number of policies with two queries. */
export async function readDemands(
  sql: Sql,
  questions: readonly Question[],
): Promise<{ demand?: Demand; warming: number }[]> {
  const servers = await rows<Member>(
    sql,
    `SELECT group_id AS "groupId", name, created_at AS "createdAt",
       CASE WHEN status IN ('active', 'joining') THEN activated_at END AS "activatedAt"
     FROM servers WHERE group_id = ANY($1) AND status NOT IN ('draining', 'retiring')`,
    [unique(questions.map(({ groupId }) => groupId))],
  );
  const members = groupBy(servers, ({ groupId }) => groupId);
  const asked = questions.map(({ tenantId, groupId, args, at }) => {
    const warmTimes = (members.get(groupId) ?? []).map(
      ({ name, activatedAt, createdAt }) =>
        [
          name,
          activatedAt && Math.max(activatedAt.getTime(), createdAt.getTime() + args.warmup * 1000),
        ] as const,
    );
    return {
      tenantId,
      ...trackedMetric(args, groupId),
      from: at - args.window * 1000,
      to: at,
      warmAt: Object.fromEntries(warmTimes),
      total: args.total,
    };
  });

  const range = [
    Math.min(...asked.map(({ from }) => from)),
    Math.max(...asked.map(({ to }) => to)),
  ];
  const windows = groupBy(
    await rows<SeriesWindow>(sql, WINDOWS, [JSON.stringify(asked), ...range]),
    ({ place }) => place - 1,
  );
  return asked.map(({ from, to, warmAt, total }, index) => {
    const own = windows.get(index) ?? [];
    const shares = new Map(
      Object.entries(warmAt).map(([name, time]) => [
        name,
        time === null ? null : shareSince(time, to, to - from),
      ]),
    );
    const warming = [...shares.values()].filter((share) => share !== null && share < 1).length;
    if (own.length === 0) return { warming };
    if (total) return { warming, demand: totalDemand(sumOf(own.map(({ average }) => average))) };
    return {
      warming,
      demand: perServerDemand(
        reportsOf(own, shares),
        sumOf([...shares.values()].map((share) => share ?? 0)),
      ),
    };
  });
}

/** `shares` has each present server, with the share of the window in which it was warm. */
function reportsOf(windows: SeriesWindow[], shares: Map<string, number | null>): Report[] {
  const usualCount =
    windows.map(({ count }) => count).sort((a, b) => a - b)[windows.length >> 1] ?? 1;
  // A server's several series, such as one for each disk, count as one.
  return [...groupBy(windows, (each) => each.hostname ?? each).values()].flatMap(
    (own): Report[] => {
      const mean = (values: number[]): number => sumOf(values) / values.length;
      const average = mean(own.map((each) => each.average));
      const presence = Math.min(1, (own[0]?.count ?? 0) / usualCount);
      const share = shares.get(own[0]?.hostname ?? '');
      if (share === undefined) return [{ standing: 'unknown', average, weight: presence }];

      const warmAverages = own.flatMap(({ warmAverage }) => warmAverage ?? []);
      const weight = warmAverages.length > 0 ? (share ?? 0) : 0;
      const warming: Report = {
        standing: 'warming',
        average,
        weight: Math.max(0, presence - weight),
      };
      return weight > 0
        ? [{ standing: 'warm', average: mean(warmAverages), weight }, warming]
        : [warming];
    },
  );
}
