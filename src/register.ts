// `node --import otel-heap-guardian/register app.js`
import { HeapGuardianInstrumentation } from './index';
import { launch } from './standalone/launch';

/** The guardian that this module starts. It is disabled when the application constructs one of its own. */
export const guardian: HeapGuardianInstrumentation = launch(
  (options) => new HeapGuardianInstrumentation(options),
);
