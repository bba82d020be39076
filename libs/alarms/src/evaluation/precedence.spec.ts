import { Precedence } from './precedence';

it('holds bulk work back while a breach is judged, but not for ever', async () => {
  const [precedence, order] = [new Precedence(), [] as string[]];
  const breach = new Promise(setImmediate).then(() => void order.push('breach'));
  await Promise.all([
    precedence.first(breach),
    precedence.giveWay().then(() => order.push('bulk')),
  ]);
  expect(order).toEqual(['breach', 'bulk']);

  void precedence.first(new Promise(() => undefined));
  await expect(precedence.giveWay()).resolves.toBeUndefined();
});
