import type { DataSource, EntityManager } from 'typeorm';
import { codeOf, messageOf, Refusal } from '../errors';

/** A transaction, or the pool itself. */
export type Sql = EntityManager;

const DEADLOCK = '40P01';
const DEADLOCK_ATTEMPTS = 3;
const CANCELLED = '57014';
export const LONGEST_READ_SECONDS = 30;

export class Database {
  readonly sql: Sql;
  /** For the fixed statements of the busiest paths, which must reach their rows by an index. It has its own connections. */
  readonly prepared: Database;

  constructor(
    private readonly dataSource: DataSource,
    preparing?: DataSource,
  ) {
    this.sql = dataSource.manager;
    this.prepared = preparing ? new Database(preparing) : this;
  }

  /** `work` runs again after a deadlock, so it must have no effect outside the database. */
  async transaction<Result>(work: (tx: Sql) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.dataSource.transaction(work);
      } catch (error) {
        if (codeOf(error) !== DEADLOCK || attempt === DEADLOCK_ATTEMPTS) throw error;
      }
    }
  }

  /** For a query whose cost the caller's filters decide. */
  async boundedRead<Row>(text: string, values: unknown[]): Promise<Row[]> {
    try {
      return await this.dataSource.transaction(async (tx) => {
        await tx.query(`SET LOCAL statement_timeout = '${LONGEST_READ_SECONDS}s'`);
        return rows<Row>(tx, text, values);
      });
    } catch (error) {
      throw codeOf(error) === CANCELLED ? tookTooLong() : error;
    }
  }

  /** For services whose changes must all commit, or roll back, with the caller's transaction. */
  within(tx: Sql): Database {
    return new JoinedDatabase(this.dataSource, tx);
  }

  /** Reads that must agree with each other. */
  snapshot<Result>(read: (tx: Sql) => Promise<Result>): Promise<Result> {
    return this.dataSource.transaction('REPEATABLE READ', read);
  }
}

/** Runs everything in one open transaction, and starts none of its own. */
class JoinedDatabase extends Database {
  constructor(
    dataSource: DataSource,
    override readonly sql: Sql,
  ) {
    super(dataSource);
  }

  override transaction<Result>(work: (tx: Sql) => Promise<Result>): Promise<Result> {
    return work(this.sql);
  }

  override snapshot<Result>(read: (tx: Sql) => Promise<Result>): Promise<Result> {
    return read(this.sql);
  }
}

export function tookTooLong(): Refusal {
  return new Refusal(
    'over-limit',
    'QueryTooLargeError',
    `The query took over ${LONGEST_READ_SECONDS} s. Narrow its time range or its filters.`,
  );
}

/** The rows of a parameterised statement. TypeORM adds a count to those of UPDATE and DELETE. */
export async function rows<Row>(sql: Sql, text: string, values: unknown[] = []): Promise<Row[]> {
  const result = await sql.query<Row[] | [Row[], number]>(text, values);
  return Array.isArray(result[0]) ? result[0] : (result as Row[]);
}

/** Holds a named lock until the transaction ends. */
export async function lockFor(tx: Sql, name: string): Promise<void> {
  await tx.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [name]);
}

export function isUniqueViolation(error: unknown): boolean {
  return codeOf(error) === '23505';
}

/** The database could not be reached or logged in to, or is overloaded: the same call may work later. */
export function isOutage(error: unknown): boolean {
  return (
    /^(08|25P03|28|53|57P|ECONNRE|EPIPE|ETIMEDOUT)/.test(codeOf(error) ?? '') ||
    /Connection terminated|timeout exceeded when trying to connect|not queryable|already released/i.test(
      messageOf(error),
    )
  );
}
