// Which addresses and `Host` headers mean this machine alone.

export function isLoopback(address: string): boolean {
  return address === '::1' || /^(::ffff:)?127(\.\d{1,3}){3}$/.test(address);
}

/**
 * A site can point a name of its own at 127.0.0.1, and its scripts may then read a server there. Their requests carry
 * that name. The port is not looked at, since a tunnel changes it.
 */
export function isLocalHost(header: string | undefined, chosen: string): boolean {
  const [, bracketed, bare] = /^(?:\[([\da-f:.]+)\]|([^:]+))(?::\d*)?$/.exec(header?.toLowerCase() ?? '') ?? [];
  const name = bracketed ?? bare ?? '';
  return isLoopback(name) || /(^|\.)localhost\.?$/.test(name) || name === chosen.toLowerCase();
}
