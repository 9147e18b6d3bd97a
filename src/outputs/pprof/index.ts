// Gzipped pprof files. Code in the host imports this lazily, since it loads the encoder.
import { encodePprof } from '../../investigate/pprof/encode';
import type { Report } from '../../model/report';
import { allocationsOf, holdersOf } from '../profiles/of-report';
import { dominatorsOf, type Dominator } from '../profiles/of-snapshot';

/** Surviving allocations by call stack. Valid and empty if the report has none. */
export const heapPprof = (report: Report): Buffer => encodePprof(allocationsOf(report));

/** Holders by reference path, by size and by growth. Valid and empty if the report has none. */
export const holdersPprof = (report: Report): Buffer => encodePprof(holdersOf(report));

/** The dominator tree of a snapshot. */
export const dominatorsPprof = ({ tree }: { tree: Dominator }): Buffer => encodePprof(dominatorsOf(tree));
