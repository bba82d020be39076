import { addressRefusal, isLoopbackHost } from './outbound-address';

const allowed = (address: string) =>
  [false, true].map((allowPrivate) => !addressRefusal(address, allowPrivate));

it.each(['93.184.216.34', '2606:2800:220:1::1', '64:ff9b::5db8:d822'])(
  'always allows the public %s',
  (address) => {
    expect(allowed(address)).toEqual([true, true]);
  },
);

it.each([
  '127.0.0.1',
  '::1',
  '10.1.2.3',
  '172.16.0.1',
  '192.168.0.1',
  '100.64.0.1',
  'fd12::1',
  '::ffff:127.0.0.1',
])('allows %s only by the setting', (address) => expect(allowed(address)).toEqual([false, true]));

it.each([
  '169.254.169.254',
  'fe80::1',
  '::ffff:a9fe:a9fe',
  '64:ff9b::a9fe:a9fe',
  'fd00:ec2::254',
  '0.0.0.0',
  '::',
  '224.0.0.1',
])('never allows %s', (address) => expect(allowed(address)).toEqual([false, false]));

it('knows when Headroom listens on loopback', () => {
  expect(['localhost', '127.0.0.2', '::1', '0.0.0.0', 'example.org'].map(isLoopbackHost)).toEqual([
    true,
    true,
    true,
    false,
    false,
  ]);
});
