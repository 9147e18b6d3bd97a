export const makeRows = (id: string) =>
  Array.from({ length: 300 }, (_, row) => ({ row, text: `${id}/${row}` }));
