import type { InspectorReader } from './inspector-reader';
import type { NodeInternals } from './node-internals';

/** The means of reading the application's objects that one investigation shares. */
export interface ObjectReaders {
  inspector: InspectorReader | undefined;
  internals: NodeInternals;
  /** An object with more keys takes too long to list. */
  maxKeys: number;
}
