import { stopApps } from '../../support/app';
import { LEAKS } from './leaks';
import { expectNamed } from './support';

afterAll(stopApps);

test.concurrent.each(Object.entries(LEAKS))('the top suspect is right for %s', (_, leak) =>
  expectNamed(leak),
);
