import type { InspectorReader } from './inspector-reader';
import type { NodeInternals } from './node-internals';

/** The means of reading the application's objects that one investigation shares. */
export interface ObjectReaders {
  inspector: InspectorReader | undefined;
  internals: NodeInternals;
  /** Objects that several members of one sample lead to. Each exists once, however many members the sample represents. */
  shared: WeakSet<object>;
}
