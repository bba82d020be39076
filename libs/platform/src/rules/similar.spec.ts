import { similarNames } from './similar';

const KNOWN = ['web', 'workers', 'db', 'cpu.percent', 'cpu.idle_perc'];

it.each([
  ['wbe', ['web']],
  ['WEB', ['web']],
  ['work', ['workers']],
  ['cpu_percent', ['cpu.percent']],
  ['cpu', ['cpu.percent', 'cpu.idle_perc']],
  ['x', []],
  ['memory', []],
])('suggests for %s', (given, names) => expect(similarNames(given, KNOWN)).toEqual(names));
