import { bytes, integer, secret, text } from './fields';

export const historyOptions = {
  /** A JSON Lines file that keeps samples, records, alerts and suspects for a post-mortem. */
  file: text(undefined, 'a file path'),
  /** The size at which the history file is rotated to `.1`. */
  maxBytes: bytes(50 * 1024 * 1024, 1024),
};

export const httpOptions = {
  /** Serves the routes on this port. */
  port: integer(undefined, 0, 65_535),
  /** The bearer token that actions and downloads need. */
  token: secret('a token'),
};
