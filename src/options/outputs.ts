import { bytes, integer, secret, text } from './fields';

export const historyOptions = {
  /** A JSON Lines file that keeps samples, records, alerts and suspects for a post-mortem. */
  file: text(undefined, 'a file path'),
  /** The size at which the history file is rotated to `.1`. */
  maxBytes: bytes(50 * 1024 * 1024, 1024),
};

export const httpOptions = {
  /** Serves the routes on this port. With 0, the system picks one and its address is printed. */
  port: integer(undefined, 0, 65_535),
  /** The address to serve on. Beyond loopback, every route but `health` needs the token. */
  host: text('127.0.0.1', 'a host name or IP address'),
  /** The bearer token that actions and downloads need. Without one they are refused. */
  token: secret('a token'),
};
