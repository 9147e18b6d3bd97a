export const IDLE = 'setInterval(() => {}, 1000);';

/** Any heap is above these, so a critical alert fires in the first interval. */
export const CRITICAL_AT_ONCE = {
  HEAP_GUARDIAN_THRESHOLDS_HEAP_WARNING_RATIO: '0.00001',
  HEAP_GUARDIAN_THRESHOLDS_HEAP_CRITICAL_RATIO: '0.00002',
};

/** Runs until a line or the end comes on stdin, so the test decides when the application has no more to do. */
export const UNTIL_TOLD = `process.stdin.once('data', () => process.stdin.destroy());`;
