import type { MigrationInterface, QueryRunner } from 'typeorm';

/** TypeORM orders migrations by the epoch milliseconds that end their class names. */
export abstract class SqlMigration implements MigrationInterface {
  abstract readonly sql: string;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(this.sql);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. To go back, restore a backup.'));
  }
}
