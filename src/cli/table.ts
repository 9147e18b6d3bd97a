export interface Column<Row> {
  title: string;
  cell: (row: Row) => string;
  /** Text is aligned left, and numbers right. */
  isText?: boolean;
}

/** A titled table. Put the column of unbounded text last, so that it alone wraps. */
export function table<Row>(title: string, columns: Column<Row>[], rows: Row[]): string {
  if (rows.length === 0) return `${title}\n  none`;
  const lines = [
    columns.map((column) => column.title),
    ...rows.map((row) => columns.map(({ cell }) => cell(row))),
  ];
  const widths = columns.map((_, at) => lines.reduce((width, line) => Math.max(width, line[at]!.length), 0));
  const pad = (text: string, at: number) =>
    columns[at]!.isText ? text.padEnd(widths[at]!) : text.padStart(widths[at]!);
  return [title, ...lines.map((line) => `  ${line.map(pad).join('  ')}`.trimEnd())].join('\n');
}
