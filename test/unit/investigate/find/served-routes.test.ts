import { channel } from 'node:diagnostics_channel';
import { ServedRoutes } from '../../../../src/investigate/find/served-routes';

const finished = channel('http.server.response.finish');

async function serve(count, route) {
  for (let index = 0; index < count; index++) finished.publish({ request: { route } });
  await Promise.resolve();
}

test('it stops listening to a busy server that shows no new route, until it is started again', async () => {
  const [routes, route] = [new ServedRoutes(), {}];
  routes.start();
  await serve(4000, route);
  expect(routes.take()).toEqual([route]);
  expect(finished.hasSubscribers).toBe(true);
  await serve(2000, route);
  expect(finished.hasSubscribers).toBe(false);
  routes.start();
  routes.start();
  expect(finished.hasSubscribers).toBe(true);
  routes.stop();
  expect(finished.hasSubscribers).toBe(false);
});
