import { name, version } from '../../package.json';

/** The instrumentation scope of every metric and event. */
export const NAME: string = name;
export const VERSION: string = version;
