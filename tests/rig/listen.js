// A server of any kind on loopback, for the length of a test.

import { once } from 'node:events';
import net from 'node:net';

/** Gives the port. */
export async function listen(t, server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** Joins a socket to a port on loopback. */
export function relay(socket, port) {
  const onward = net.connect(port, '127.0.0.1').on('error', () => socket.destroy());
  socket.on('error', () => {}).on('close', () => onward.destroy());
  socket.pipe(onward).pipe(socket);
}
