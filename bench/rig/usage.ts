import { readdirSync, readFileSync } from 'node:fs';
import { sumOf } from '#platform/rules/collections';

/** Linux counts CPU time in hundredths of a second. */
const TICKS_A_SECOND = 100;

export interface Usage {
  pid: number;
  program: string;
  cpuSeconds: number;
  /** Proportional, so that pages which processes share count once. */
  mebibytes: number;
}

/** Of a process and all its descendants, those that have ended included. */
export function usageOf(root: number): Usage[] {
  const all = readdirSync('/proc')
    .filter(Number)
    .flatMap((pid) => {
      const [, program = '', rest = ''] =
        /\((.*)\) (.*)/.exec(readIfThere(`/proc/${pid}/stat`)) ?? [];
      const fields = rest.split(' ').map(Number);
      return {
        pid: Number(pid),
        parent: fields[1],
        program,
        cpuSeconds: sumOf(fields.slice(11, 15)) / TICKS_A_SECOND,
      };
    });
  const family = all.filter(({ pid }) => pid === root);
  for (const member of family) family.push(...all.filter(({ parent }) => parent === member.pid));
  return family.map(({ pid, program, cpuSeconds }) => ({
    pid,
    program,
    cpuSeconds,
    mebibytes:
      Number(/^Pss: +(\d+)/m.exec(readIfThere(`/proc/${pid}/smaps_rollup`))?.[1] ?? 0) / 1024,
  }));
}

export function totalOf(usage: Usage[], measure: 'cpuSeconds' | 'mebibytes', program = ''): number {
  return sumOf(usage.filter((each) => each.program.includes(program)).map((each) => each[measure]));
}

/** The most memory that the processes have while `work` runs. */
export async function peakMemory(root: number, work: () => Promise<unknown>): Promise<number> {
  let peak = 0;
  const look = (): void => void (peak = Math.max(peak, totalOf(usageOf(root), 'mebibytes')));
  const timer = setInterval(look, 2000);
  await work().finally(() => clearInterval(timer));
  look();
  return peak;
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
