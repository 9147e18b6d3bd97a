const load = () => {
  jest.resetModules();
  return jest.requireActual('../../../src/measure/reading');
};

test("a stated limit holds for the copies of the module in the package's other bundles", () => {
  const [one, other] = [load(), load()];
  one.setContainerLimit(1234);
  const limitBytes = other.readMemory().container?.limitBytes;
  one.setContainerLimit(undefined);
  expect(limitBytes).toBe(1234);
  expect(other.readMemory().container?.limitBytes).not.toBe(1234);
});
