// A pool's idle connections do not keep the process alive, so Node lists them nowhere, and they show only as descriptors.
// Not every release announces a TLS socket, so `connect` is wrapped while descriptors are under suspicion.
import { Socket } from 'node:net';
import { wrapMethod } from '../../measure/process/wrap-method';
import { handleOf } from '../inspect/values';
import type { OpeningSource } from './openings';

/** Reports each outbound connection. It has no descriptor yet, so its key is a negative serial number. */
export const watchConnections: OpeningSource = ({ capture, opened }) => {
  let serial = 0;
  const undo = wrapMethod(Socket.prototype, 'connect', {
    after(result) {
      const socket = new WeakRef(result as object);
      opened(--serial, capture(), () => Boolean(handleOf(socket.deref())), 'connection');
    },
  });
  return () => undo?.();
};
