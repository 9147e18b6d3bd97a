import { integer } from './fields';

export const profilingOptions = {
  /** How many recent sizes each record keeps. */
  historySize: integer(10, 2, 1000),
};

export const recordThresholds = {};
