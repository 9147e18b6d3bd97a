// Composes an application from a seed: which awkward values it holds, where it keeps them, and how full its heap is.
const { large, small, leaks } = require('./app/shapes');

const MIB = 2 ** 20;

/** Building a heap takes most of a run's processor time, so most are small. In MiB. */
const HEAP_LIMITS = [64, 64, 96, 96, 96, 128, 128, 128, 128, 192, 192, 256, 256, 512];
const FILL_RATIOS = [0.25, 0.35, 0.45, 0.55, 0.65, 0.72, 0.8, 0.85];

/** A table needs room for two copies of itself while it grows, so plain arrays fill the heap beyond this share. */
const MAX_AWKWARD_RATIO = 0.45;
const BASE_HEAP_BYTES = 4e6;

/** Beyond this share the heap is filled over a few seconds. */
const QUICK_FILL_RATIO = 0.72;

/** A smaller heap that is so full has no room for one young generation, and dies without the guardian too. */
const MIN_FULL_HEAP_MIB = 192;

/** The leak ends after this many steps of 20 ms, having taken this share of the heap. */
const LEAK = { maxSteps: 1250, ratio: 0.04 };

/** Each declares `value` in the source under `name`, and gives an expression that reads it back. */
const PLACES = {
  variable: (name, value) => [`const ${name} = ${value};`, name],
  global: (name, value) => [`globalThis.${name} = ${value};`, `globalThis.${name}`],
  publicField: (name, value) => [
    `const ${name} = new (class Service { state = ${value}; })();`,
    `${name}.state`,
  ],
  privateField: (name, value) => [
    `const ${name} = new (class Service { #state = ${value}; read() { return this.#state; } })();`,
    `${name}.read()`,
  ],
  inheritedPrivateField: (name, value) => [
    `class Base_${name} { #state = ${value}; read() { return this.#state; } }\nconst ${name} = new (class Service extends Base_${name} {})();`,
    `${name}.read()`,
  ],
  staticField: (name, value) => [`class ${name} { static state = ${value}; }`, `${name}.state`],
  privateStaticField: (name, value) => [
    `class ${name} { static #state = ${value}; static read() { return this.#state; } }`,
    `${name}.read()`,
  ],
  captured: (name, value) => [`const ${name} = ((state) => () => state)(${value});`, `${name}()`],
  boundArgument: (name, value) => [`const ${name} = ((state) => state).bind(null, ${value});`, `${name}()`],
  underDataKey: (name, value, tools) => [
    `const ${name} = { [${tools}.canary()]: { state: ${value} } };`,
    `Object.values(${name})[0].state`,
  ],
  underSymbol: (name, value, tools) => [
    `const ${name} = { [Symbol(${tools}.canary())]: ${value} };`,
    `${name}[Object.getOwnPropertySymbols(${name})[0]]`,
  ],
  inMap: (name, value, tools) => [
    `const ${name} = new Map([[${tools}.canary(), ${value}]]);`,
    `${name}.values().next().value`,
  ],
};

/** Mulberry32. */
function randomSource(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    let bits = (state = (state + 0x6d2b79f5) | 0);
    bits = Math.imul(bits ^ (bits >>> 15), bits | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
  const pick = (items) => items[Math.floor(next() * items.length)];
  const draw = (alphabet, length) => Array.from({ length }, () => pick(alphabet)).join('');
  return { next, pick, draw };
}

/** `identifiers` may appear nowhere. Nor may `words`, but a payload's keys cannot be told from those, so none is put there. */
function canariesOf({ pick, draw }) {
  const lower = 'abcdefghijklmnopqrstuvwxyz';
  const base62 = `${lower}${lower.toUpperCase()}0123456789`;
  const hex = (length) => draw('0123456789abcdef', length);
  const word = () => Array.from({ length: 4 }, () => pick('bdfgklmnprstvz') + pick('aeiou')).join('');
  const identifiers = [
    `cus_${draw(base62, 14)}`,
    `key_live_${draw(base62, 24)}`,
    draw(`${base62}_-`, 21),
    [8, 4, 4, 4, 12].map(hex).join('-'),
    `${word()}.${word()}`,
    `${word()}-clinic.co.uk`,
    `${word()}@${word()}.example`,
  ];
  const words = [word(), `${word()}Smith`, `${word()}_${word()}`];
  const rotate = (items) => [...items.splice(pick([...items.keys()])), ...items];
  return { identifiers: rotate([...identifiers]), any: rotate([...identifiers, ...words]) };
}

function partsOf(random, awkwardBytes) {
  const { next, pick } = random;
  const part = (group, shapes, bytes) => ({
    group,
    shape: pick(Object.keys(shapes)),
    place: pick(Object.keys(PLACES)),
    bytes: Math.round(bytes),
    sized: next() < 0.3,
  });
  const shares = pick([[1], [1], [0.7, 0.3], [0.5, 0.3, 0.2]]);
  return [
    ...shares.map((share) => part('large', large, share * awkwardBytes)),
    ...Array.from({ length: 6 }, () => part('small', small, 0)),
  ];
}

function sourceOf(parts, leak, format) {
  const lines =
    format === 'mjs'
      ? ["import probe from './probe.js';", "import shapes from './shapes.js';"]
      : ["const probe = require('./probe.js');", "const shapes = require('./shapes.js');"];
  lines.push("const anyData = probe.tools('any');", "const identifiers = probe.tools('identifiers');");
  const readers = parts.map(({ group, shape, place, bytes, sized }, index) => {
    const tools = sized ? 'identifiers' : 'anyData';
    const [declaration, read] = PLACES[place](
      `part${index}`,
      `shapes.${group}.${shape}(${bytes}, ${tools})`,
      tools,
    );
    lines.push(declaration);
    return `() => ${read}`;
  });
  const [declaration, read] = PLACES[leak.place]('leaking', 'made.shift()', 'anyData');
  lines.push(
    `const made = shapes.leaks.${leak.shape}(anyData);`,
    declaration,
    'const add = made.pop();',
    `${format === 'mjs' ? 'export const ' : 'exports.'}readers = [${readers.join(', ')}];`,
    `probe.run({ leak: (id, bytes) => add(${read}, id, bytes), sized: [${readers.filter((_, index) => parts[index].sized).join(', ')}] });`,
  );
  return `${lines.join('\n')}\n`;
}

/** The same seed always gives the same heap. `maxLimitMib` makes it smaller, and changes nothing else. */
function generateHeap(seed, maxLimitMib = Infinity) {
  const random = randomSource(seed);
  const { pick } = random;
  const [drawnMib, fillRatio] = [pick(HEAP_LIMITS), pick(FILL_RATIOS)];
  const limitMib = Math.min(
    maxLimitMib,
    Math.max(drawnMib, fillRatio > QUICK_FILL_RATIO ? MIN_FULL_HEAP_MIB : 0),
  );
  const leakBytes = LEAK.ratio * limitMib * MIB;
  const fillBytes = fillRatio * limitMib * MIB - leakBytes;
  const slowFillBytes = Math.max(0, fillBytes - QUICK_FILL_RATIO * limitMib * MIB);
  const parts = partsOf(
    random,
    Math.min(fillBytes - BASE_HEAP_BYTES, MAX_AWKWARD_RATIO * Math.min(drawnMib, limitMib) * MIB),
  );
  const leak = { shape: pick(Object.keys(leaks)), place: pick(Object.keys(PLACES)) };
  const format = pick(['cjs', 'mjs']);
  const named = parts
    .filter(({ group }) => group === 'large')
    .map(({ shape, place, sized }) => `${shape} in ${place}${sized ? ' (watched)' : ''}`);
  return {
    seed,
    limitMib,
    fillRatio,
    leakPlace: leak.place,
    description: `${Math.round(100 * fillRatio)}% of ${limitMib} MiB; ${named.join(', ')}; leak: ${leak.shape} in ${leak.place}`,
    main: `app.${format}`,
    source: sourceOf(parts, leak, format),
    input: { canaries: canariesOf(random), fillBytes, slowFillBytes, leakBytes, maxSteps: LEAK.maxSteps },
  };
}

module.exports = { generateHeap };
