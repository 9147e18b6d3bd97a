// On the server, a module's state is shared by every request.
const pageTrail: object[] = [];

export function useTrail(id: string) {
  return pageTrail.push({ id, rows: makeRows(id) });
}
