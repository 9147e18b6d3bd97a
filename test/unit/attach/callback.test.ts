import { once } from 'node:events';
import { connect } from 'node:net';
import { listenForTarget } from '../../../src/attach/callback-server';
import { sendLine } from '../../../src/attach/protocol';

test('only the caller with the token is taken for the target', async () => {
  const server = await listenForTarget();
  const call = (token) => {
    const socket = connect(server.callback.port, '127.0.0.1').resume();
    sendLine(socket, token);
    return socket;
  };
  await once(call('another token'), 'close');
  const target = call(server.callback.token);
  expect((await server.connection).remotePort).toBe(target.localPort);
  server.close();
  await once(target, 'close');
});
