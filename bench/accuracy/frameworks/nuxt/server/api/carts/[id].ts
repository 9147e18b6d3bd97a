export default defineEventHandler((event) => ({ carts: openCart(getRouterParam(event, 'id')!) }));
