import { flag, list, milliseconds, number, urlTemplate } from './fields';

export const investigationOptions = {
  /** Looks for the culprit while a floor rises. */
  enabled: flag(true),
  /** The share of one core that an investigation may use. With intervals over 2.5 s it uses less. Near death, or in a short search on demand, it may use up to 0.35. */
  cpuRatio: number(0.05, 0.001, 1),
  /** How long one slice of an investigation may hold up the application. */
  sliceMs: milliseconds(10, 1, 1000),
  /** Samples the allocations that survive. Each reading forces a garbage collection, within the `forcedGc` limits. */
  allocationSites: flag(true),
  /** Records the lines and routes of a few writes to a confirmed holder. It changes that object for a moment. */
  writers: flag(false),
  /** Known leaks, as suspect ids or holder paths in which `*` stands for any text. Growth that they explain raises no leak alert until a limit is near. */
  ignore: list([], 'suspect ids or patterns'),
  /** Folders that hold source maps which are neither inline nor beside their files. */
  sourceMapDirs: list([], 'folders'),
  /** Where to fetch a source map that is not on disk, such as `https://maps.example.com/v42/{path}.map`. See [source maps](../guides/source-maps.md). */
  sourceMapUrl: urlTemplate(['{path}', '{file}']),
};
