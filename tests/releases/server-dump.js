// The indexes of a search server as plain data, and back.

/** Settings that the server gives an index, and takes from no one. */
const SERVERS_OWN = /^index\.(uuid|version|creation_date|provided_name|routing|resize|history)\b/;

export async function dumpIndexes({ request, prefix }) {
  const indexes = await request('GET', `/${prefix}*?expand_wildcards=all&flat_settings=true`);
  for (const [name, index] of Object.entries(indexes)) {
    await request('POST', `/${name}/_refresh`);
    const { hits } = await request('GET', `/${name}/_search?size=1000`);
    index.settings = Object.fromEntries(Object.entries(index.settings).filter(([key]) => !SERVERS_OWN.test(key)));
    index.documents = Object.fromEntries(hits.hits.map(({ _id, _source }) => [_id, _source]));
    // A lease names the machine that last held it.
    const { lease } = index.documents;
    if (lease?.host) lease.host = 'a-machine';
    if (lease?.pipe_record) lease.pipe_record = JSON.stringify({ ...JSON.parse(lease.pipe_record), host: 'a-machine' });
  }
  return indexes;
}

export async function restoreIndexes({ request }, indexes) {
  for (const [name, { documents, ...index }] of Object.entries(indexes)) {
    await request('PUT', `/${name}`, index);
    const lines = Object.entries(documents).flatMap(([_id, source]) => [{ index: { _id } }, source]);
    const { errors } = lines.length > 0 && (await request('POST', `/${name}/_bulk?refresh=true`, lines));
    if (errors) throw new Error(`${name} refused some of its documents`);
  }
}
