// `npm run bench [-- scenario … size …]`. docs/performance.md has the method and the figures.

import { table } from '#cli/client/terminal';
import { compareRuns, type Figure, medianOf, type Scenario } from './figures';
import { Rig } from './rig/rig';
import { backtests } from './scenarios/backtests';
import { burst } from './scenarios/burst';
import { closing } from './scenarios/closing';
import { floods } from './scenarios/floods';
import { ingest } from './scenarios/ingest';
import { overload } from './scenarios/overload';
import { quiet } from './scenarios/quiet';
import { reaction } from './scenarios/reaction';
import { scaleOut } from './scenarios/scale-out';
import { statistics } from './scenarios/statistics';
import { storage } from './scenarios/storage';

const SCENARIOS: Record<string, Scenario> = {
  reaction,
  floods,
  'scale-out': scaleOut,
  burst,
  ingest,
  storage,
  statistics,
  quiet,
  closing,
  overload,
  backtests,
};
const DEFAULT_SIZES = [10_000];
/** These vary the most, so their figures are medians. */
const REPEATED = ['reaction', 'ingest'];
const RUNS = Number(process.env.RUNS ?? 3);

async function run(names: string[], sizes: number[]): Promise<boolean> {
  let isMet = true;
  for (const name of names) {
    const scenario = SCENARIOS[name];
    if (!scenario) throw new Error(`The scenarios are ${Object.keys(SCENARIOS).join(', ')}.`);
    const runs: Figure[][] = [];
    for (const size of sizes) {
      const repeats: Figure[][] = [];
      while (repeats.length < (REPEATED.includes(name) ? RUNS : 1)) {
        console.error(`Running ${name} at ${size}…`);
        repeats.push(await Rig.use((rig) => scenario(rig, size)));
      }
      runs.push(medianOf(repeats));
    }
    const rows = compareRuns(runs, sizes);
    console.log(
      `\n${table(
        [name.toUpperCase(), ...sizes.map(String), 'TARGET'],
        rows.map(({ cells }) => cells),
      )}\n`,
    );
    isMet &&= rows.every((row) => row.isMet);
  }
  return isMet;
}

const words = process.argv.slice(2);
const [names, sizes] = [words.filter((word) => !Number(word)), words.map(Number).filter(Boolean)];
void run(
  names.length > 0 ? names : Object.keys(SCENARIOS),
  sizes.length > 0 ? sizes : DEFAULT_SIZES,
).then((isMet) => {
  console.log(isMet ? 'Every target was met.' : 'Some targets were MISSED.');
  process.exit(isMet ? 0 : 1);
});
