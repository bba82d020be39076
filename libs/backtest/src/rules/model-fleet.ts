/** Servers that were launched together. */
export interface Cohort {
  count: number;
  launchedAt: number;
  servesFrom: number;
}

/** Servers that serve one boot time after their launch, and are gone once dismissed. */
export class ModelFleet {
  /** Oldest first. */
  cohorts: Cohort[];
  /** Those that left while serving, until someone forgets them. */
  departed: (Cohort & { leftAt: number })[] = [];

  constructor(
    public size: number,
    private readonly bootMs: number,
  ) {
    this.cohorts = [{ count: size, launchedAt: -Infinity, servesFrom: -Infinity }];
  }

  serving(now: number): number {
    let serving = 0;
    for (const { count, servesFrom } of this.cohorts) if (servesFrom <= now) serving += count;
    return serving;
  }

  /** As convergence does, scale-in takes the servers that are not yet active first, and then the oldest. */
  resize(size: number, now: number): void {
    let surplus = this.size - size;
    this.size = size;
    if (surplus < 0)
      this.cohorts.push({ count: -surplus, launchedAt: now, servesFrom: now + this.bootMs });
    const booting = this.cohorts.filter(({ servesFrom }) => servesFrom > now);
    for (const cohort of [...booting, ...this.cohorts]) {
      const count = Math.min(cohort.count, surplus);
      if (count <= 0) continue;
      if (cohort.servesFrom <= now) this.departed.push({ ...cohort, count, leftAt: now });
      cohort.count -= count;
      surplus -= count;
    }
    this.cohorts = this.cohorts.filter(({ count }) => count > 0);
  }

  /** Merges what has stood since before a time, which keeps each step's work small. */
  forget(before: number): void {
    while ((this.departed[0]?.leftAt ?? Infinity) <= before) this.departed.shift();
    for (
      let [oldest, next] = this.cohorts;
      oldest && next && next.servesFrom <= before;
      [oldest, next] = this.cohorts
    ) {
      next.count += oldest.count;
      this.cohorts.shift();
    }
  }
}
