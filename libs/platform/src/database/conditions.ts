/** Builds a WHERE clause whose values all travel as parameters. */
export class Conditions {
  readonly values: unknown[] = [];
  private readonly clauses: string[] = [];

  /** The placeholder for a value. */
  bind(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  add(clause: string): this {
    this.clauses.push(`(${clause})`);
    return this;
  }

  /** Adds the clause, with the value's placeholder, unless the value is absent. */
  when(value: unknown, clause: (placeholder: string) => string): this {
    return value === undefined ? this : this.add(clause(this.bind(value)));
  }

  get sql(): string {
    return this.clauses.join(' AND ') || 'true';
  }
}
