import { getHeapStatistics } from 'node:v8';
import { SeriesCache } from './series-cache';

it('still finds most series when a quarter more report in turn than it has room for', () => {
  const cache = new SeriesCache<object>(1, Math.floor(getHeapStatistics().heap_size_limit / 4000));
  let found = 0;
  for (let round = 0; round < 5; round++) {
    found = 0;
    for (let id = 0; id < 5000; id++) {
      if (cache.get(`series ${id}`)) found++;
      else cache.set(`series ${id}`, {});
    }
  }
  expect(found).toBeGreaterThan(3500);
  expect(found).toBeLessThanOrEqual(4000);
});
