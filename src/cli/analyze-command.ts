import { formatBytes, formatCount, formatPercent } from '../model/format';
import type { DominatorNode, Retainer, SnapshotAnalysis } from '../analyser';
import { DEFAULT_DEPTH, MAX_DEPTH } from '../analyser/options';
import { sum } from '../model/statistics';
import { renderAnalysisPage } from '../outputs/page/snapshot-page';
import { type Command, EXIT, parseFlags, UsageError } from './command';
import { checkOutputs, writeOutput } from './output-file';
import {
  pathWithFile,
  optionalInteger,
  printResult,
  SHARED_FLAGS,
  sourceOf,
  titleOf,
  withAnalyser,
} from './snapshot-task';
import { table } from './table';

interface TreeLine {
  retainedSize: number;
  id?: number;
  text: string;
}

/** An object is only a wrapper, and gets no row, when one of its children retains this share of its size. */
const WRAPPER_SHARE = 0.95;
/** Rows are sorted by size, so that child is within this many rows of it. */
const WRAPPER_SEARCH_ROWS = 20;

/** A flame graph has room for more levels than a table. */
const FLAME_GRAPH_DEPTH = 12;

const isPrefixPath = (above: string, path: string) =>
  above !== '' && path.startsWith(above) && /^[.[ ]/.test(path.slice(above.length));

/** Of `app`, `app.cache` and `app.cache.entries`, all of one size, only the last. */
const withoutWrappers = (rows: Retainer[]) =>
  rows.filter(
    ({ path, retainedSize }, at) =>
      !rows
        .slice(at + 1, at + 1 + WRAPPER_SEARCH_ROWS)
        .some((part) => isPrefixPath(path, part.path) && part.retainedSize >= retainedSize * WRAPPER_SHARE),
  );

/** The tree with only `depth` levels under its root. */
function pruned(node: DominatorNode, depth: number): DominatorNode {
  const { children, omitted } = node;
  if (depth > 0) return { ...node, children: children.map((child) => pruned(child, depth - 1)) };
  const retainedSize = omitted.retainedSize + sum(children.map((child) => child.retainedSize));
  return { ...node, children: [], omitted: { count: omitted.count + children.length, retainedSize } };
}

/** The tree is at most `MAX_DEPTH` deep. */
function treeLines(node: DominatorNode, pathAbove = '', branch = '', indent = ''): TreeLine[] {
  const { children, omitted } = node;
  const label = isPrefixPath(pathAbove, node.path)
    ? node.path.slice(pathAbove.length).trimStart()
    : node.path;
  const hasRest = omitted.count > 0 && children.length > 0;
  const rest = {
    retainedSize: omitted.retainedSize,
    text: `${indent}└─ ${formatCount(omitted.count)} smaller`,
  };
  return [
    { retainedSize: node.retainedSize, id: node.id, text: `${branch}${node.name}  ${label}` },
    ...children.flatMap((child, at) =>
      hasRest || at < children.length - 1
        ? treeLines(child, node.path, `${indent}├─ `, `${indent}│  `)
        : treeLines(child, node.path, `${indent}└─ `, `${indent}   `),
    ),
    ...(hasRest ? [rest] : []),
  ];
}

function sections(analysis: SnapshotAnalysis): string[] {
  const { totalSize, nodeCount, edgeCount, unreachableSize, classes, classCount } = analysis;
  const retained = [
    { title: 'Retained', cell: (row: { retainedSize: number }) => formatBytes(row.retainedSize) },
    {
      title: 'Share',
      cell: (row: { retainedSize: number }) => formatPercent(row.retainedSize / (totalSize || 1)),
    },
  ];
  const id = { title: 'Id', cell: (row: { id?: number }) => String(row.id ?? '') };
  const unreachable =
    unreachableSize > 0 ? `; no strong path reaches ${formatBytes(unreachableSize)} of it` : '';
  return [
    `${formatBytes(totalSize)} in ${formatCount(nodeCount)} objects with ${formatCount(edgeCount)} references${unreachable}`,
    table(
      'Biggest retainers',
      [
        ...retained,
        id,
        { title: 'Object', cell: (row) => row.name, isText: true },
        { title: 'Path', cell: pathWithFile, isText: true },
      ],
      withoutWrappers(analysis.dominators),
    ),
    table(
      `Constructors (${formatCount(classes.length)} of ${formatCount(classCount)})`,
      [
        ...retained,
        { title: 'Self', cell: (row) => formatBytes(row.selfSize) },
        { title: 'Count', cell: (row) => formatCount(row.count) },
        { title: 'Constructor', cell: (row) => row.name, isText: true },
      ],
      classes,
    ),
    table(
      'Dominator tree',
      [...retained, id, { title: 'Object', cell: (row) => row.text, isText: true }],
      treeLines(analysis.tree),
    ),
  ];
}

function parseId(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^@?\d{1,10}$/.test(text)) return Number(text.replace('@', ''));
  throw new UsageError(`--id takes an object's id, such as 12345, not "${text}"`);
}

export const analyzeCommand: Command = {
  name: 'analyze',
  summary: 'Show what fills a heap snapshot, and what holds it',
  usage: `Usage: heap-guardian analyze FILE [options]

Lists the biggest retainers with their paths, the constructors and the dominator
tree of a V8 heap snapshot. FILE may be gzipped, or - for standard input.

Options:
  --json       Print JSON, with sizes in bytes
  --html OUT   Also write a self-contained page with a flame graph
  --pprof OUT  Also write the dominator tree as gzipped pprof
  --top N      Most rows in each list (default 20)
  --depth N    Levels of the dominator tree (default ${DEFAULT_DEPTH}, or ${FLAME_GRAPH_DEPTH} in those files; at most ${MAX_DEPTH})
  --id ID      List only the retainers and the tree under this object
  --strings    Show the text of strings and of keys. They may be secrets.

Exit codes: 0 done, 2 bad usage, 3 FILE is unreadable or not a whole snapshot.`,
  async run(args) {
    const { values, positionals } = parseFlags(args, {
      ...SHARED_FLAGS,
      pprof: { type: 'string' },
      depth: { type: 'string' },
      id: { type: 'string' },
      strings: { type: 'boolean' },
    });
    const [file] = positionals;
    if (file === undefined || positionals.length > 1) throw new UsageError('analyze takes one snapshot file');
    const { html, pprof } = values;
    const depth = optionalInteger('--depth', values.depth);
    const options = {
      top: optionalInteger('--top', values.top),
      depth: depth ?? ((html ?? pprof) === undefined ? DEFAULT_DEPTH : FLAME_GRAPH_DEPTH),
      id: parseId(values.id),
      strings: values.strings,
    };
    if (options.depth > MAX_DEPTH) throw new UsageError(`--depth is at most ${MAX_DEPTH}; --id goes deeper`);
    checkOutputs({ html, pprof }, [file]);
    const analysis = await withAnalyser(({ analyzeSnapshot }, onProgress) =>
      analyzeSnapshot(sourceOf(file), { ...options, onProgress }),
    );
    printResult({ ...analysis, tree: pruned(analysis.tree, depth ?? DEFAULT_DEPTH) }, values.json, sections);
    if (html !== undefined) writeOutput(html, renderAnalysisPage(analysis, titleOf(file)));
    if (pprof !== undefined) writeOutput(pprof, (await import('../outputs/pprof')).dominatorsPprof(analysis));
    return EXIT.ok;
  },
};
