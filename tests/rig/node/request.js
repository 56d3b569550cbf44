// Plain requests to a node, apart from the clients under test.

/** The header for the credentials in an address, if it has any. */
function authorizationOf({ username, password }) {
  if (!username) return {};
  const pair = `${decodeURIComponent(username)}:${decodeURIComponent(password)}`;
  return { authorization: `Basic ${Buffer.from(pair).toString('base64')}` };
}

/**
 * Gives `request(method, path, body)`, which resolves with the reply's JSON. An array is sent as NDJSON, and a string as it is.
 * A status of 300 or more rejects, with `status` and `body` on the error. With `raw`, it resolves with the reply's text.
 */
export function requester(url) {
  const address = new URL(url);
  const base = address.origin + address.pathname.replace(/\/$/, '');
  const textOf = (value) => (typeof value === 'string' ? value : JSON.stringify(value));
  return async (method, path, body, { raw = false } = {}) => {
    const isLines = Array.isArray(body);
    const response = await fetch(`${base}/${path.replace(/^\//, '')}`, {
      method,
      headers: { ...authorizationOf(address), 'content-type': `application/${isLines ? 'x-ndjson' : 'json'}` },
      body: isLines ? body.map((line) => `${textOf(line)}\n`).join('') : textOf(body),
    });
    const text = await response.text();
    const reply = !raw && text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
    if (response.ok) return reply;
    const { status } = response;
    throw Object.assign(new Error(`${method} ${path}: ${status} ${text}`), { status, body: reply });
  };
}
