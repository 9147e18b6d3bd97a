/** Has `around` run each slice of the guardian's search. Benchmarks copy this file into the process that they watch. */
function onEachSlice(around) {
  // The guardian avoids a `setTimeout` that has been replaced, but every timer is given its callback here.
  Object.defineProperty(Object.getPrototypeOf(setTimeout(() => {}).unref()), '_onTimeout', {
    set(callback) {
      const value = callback?.name.includes('investigation') ? () => around(callback) : callback;
      // Node sets it to null first.
      if (value) Object.defineProperty(this, '_onTimeout', { value, writable: true, enumerable: true });
    },
  });
}

module.exports = { onEachSlice };
