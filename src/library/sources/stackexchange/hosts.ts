// The hosts of the Stack Exchange network, and which of them are one site.

const NETWORK =
  /(?:^|\.)(?:(?:stackexchange|stackoverflow|serverfault|superuser|askubuntu|stackapps)\.com|mathoverflow\.net)$/;

/** From a site's other name to the one that its dump has, which is often the older. */
const RENAMED = new Map([
  ['alcohol', 'beer'],
  ['communitybuilding', 'moderators'],
  ['guitars', 'music'],
  ['mattermodeling', 'materials'],
  ['medicalsciences', 'health'],
  ['programmers', 'softwareengineering'],
  ['psychology', 'cogsci'],
  ['ui', 'ux'],
  ['video', 'avp'],
  ['writing', 'writers'],
]);

export function isInNetwork(host: string): boolean {
  return NETWORK.test(host);
}

/** The host after which the site's dump is named. Meta sites moved from `meta.NAME` to `NAME.meta`. */
export function dumpHostOf(host: string): string {
  if (!isInNetwork(host)) return host;
  return host
    .replace(/^www\./, '')
    .replace(/^(meta\.)?ubuntu\.stackexchange\.com$/, '$1askubuntu.com')
    .replace(/^meta\.([^.]+)(?=\.stack(exchange|overflow)\.com$)/, '$1.meta')
    .replace(/^[^.]+(?=(\.meta)?\.stackexchange\.com$)/, (name) => RENAMED.get(name) ?? name);
}
