import { distance } from 'fastest-levenshtein';

/** The known names that `given` may be a slip for, the likeliest first. */
export function similarNames(given: string, known: Iterable<string>, most = 3): string[] {
  const wanted = given.toLowerCase();
  const allowed = Math.min(3, Math.ceil(wanted.length / 4));
  const isSimilar = (name: string): boolean =>
    distance(wanted, name) <= allowed ||
    // Two swapped letters count as two edits, which is more than a short name is allowed.
    lettersOf(name) === lettersOf(wanted) ||
    (wanted.length > 2 && name.includes(wanted));
  return [...new Set(known)]
    .filter((name) => name !== given && isSimilar(name.toLowerCase()))
    .sort((a, b) => distance(wanted, a) - distance(wanted, b))
    .slice(0, most);
}

function lettersOf(name: string): string {
  return [...name].sort().join('');
}
