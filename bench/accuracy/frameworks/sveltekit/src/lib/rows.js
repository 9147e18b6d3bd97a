export const makeRows = (id) => Array.from({ length: 300 }, (_, row) => ({ row, text: `${id}/${row}` }));
