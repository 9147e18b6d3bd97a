type Cart = { openedAt: number; rows: object[] };

const openCarts = new Map<string, Cart>();

export function openCart(id: string) {
  openCarts.set(id, { openedAt: Date.now(), rows: makeRows(id) });
  return openCarts.size;
}
