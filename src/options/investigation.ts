import { flag } from './fields';

export const investigationOptions = {
  /** Looks for the culprit while a floor rises. */
  enabled: flag(true),
};
