import ipaddr from 'ipaddr.js';

const PRIVATE_RANGES = new Set(['loopback', 'private', 'uniqueLocal', 'carrierGradeNat']);
/** Cloud metadata services that live outside the link-local ranges. */
const METADATA_ADDRESSES = new Set(['fd00:ec2::254', 'fd20:ce::254', '100.100.100.200']);

/** Why a tenant's request may not go to this IP address; undefined if it may. */
export function addressRefusal(address: string, allowPrivate: boolean): string | undefined {
  const ip = unwrap(ipaddr.process(address));
  const range = ip.range();
  if (range === 'linkLocal' || METADATA_ADDRESSES.has(ip.toString())) {
    return `${address} is a link-local or cloud metadata address, which is never allowed`;
  }
  if (PRIVATE_RANGES.has(range)) {
    return allowPrivate
      ? undefined
      : `${address} is a loopback or private address; the operator can allow those with HEADROOM_OUTBOUND_ALLOW_PRIVATE`;
  }
  return range === 'unicast' ? undefined : `${address} is a reserved address`;
}

export function isLoopbackHost(host: string): boolean {
  return (
    host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback')
  );
}

/** A NAT64 address reaches the IPv4 address in its last four bytes. */
function unwrap(ip: ipaddr.IPv4 | ipaddr.IPv6): ipaddr.IPv4 | ipaddr.IPv6 {
  return ip.range() === 'rfc6052' ? ipaddr.fromByteArray(ip.toByteArray().slice(12)) : ip;
}
