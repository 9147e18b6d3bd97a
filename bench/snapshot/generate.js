// Writes snapshots in V8's format directly, since V8 needs ten times a heap's size to write one:
// node generate.js FILE NODES
const fs = require('node:fs');

const META = {
  node_fields: ['type', 'name', 'id', 'self_size', 'edge_count', 'detachedness'],
  node_types: [
    ['hidden', 'array', 'string', 'object', 'synthetic'],
    'string',
    'number',
    'number',
    'number',
    'number',
  ],
  edge_fields: ['type', 'name_or_index', 'to_node'],
  edge_types: [
    ['context', 'element', 'property', 'internal', 'hidden', 'shortcut', 'weak'],
    'string_or_number',
    'node',
  ],
};
const [HIDDEN, , STRING, OBJECT, SYNTHETIC] = META.node_types[0].keys();
const [, ELEMENT, PROPERTY, INTERNAL, , SHORTCUT] = META.edge_types[0].keys();
const STRINGS = [
  '',
  'global',
  'Array',
  'system / Map',
  'Session',
  'User',
  'Object',
  'sessions',
  'map',
  'user',
  'cart',
  'token',
  'peer',
  'owner',
];
const NAME = Object.fromEntries(STRINGS.map((text, index) => [text, index]));
const [GLOBAL, ARRAY, SHAPE, FIRST_SESSION] = [1, 2, 3, 4];
const NODES_PER_SESSION = 4;
const EDGES_PER_SESSION = 12;
const [SESSION_BYTES, USER_BYTES, CART_BYTES, TOKEN_BYTES] = [56, 40, 32, 24];

function writeArray(fd, key, fill) {
  let text = `,\n"${key}":[`;
  let separator = '';
  fill((record) => {
    text += separator + record;
    separator = ',';
    if (text.length < 1 << 16) return;
    fs.writeSync(fd, text);
    text = '';
  });
  fs.writeSync(fd, `${text}]`);
}

/**
 * An array of sessions, each with a user, a cart and a token. Users and peers are linked across the
 * whole array, so that the graph is no tree and its walk no sweep.
 */
function generate(file, leastNodes) {
  const sessions = Math.ceil(leastNodes / NODES_PER_SESSION);
  const sessionAt = (index) => FIRST_SESSION + (index % sessions) * NODES_PER_SESSION;
  const counts = {
    node_count: FIRST_SESSION + sessions * NODES_PER_SESSION,
    edge_count: 3 + sessions * EDGES_PER_SESSION,
  };
  const fd = fs.openSync(file, 'w');
  fs.writeSync(fd, `{"snapshot":${JSON.stringify({ meta: META, ...counts })}`);
  writeArray(fd, 'nodes', (write) => {
    let id = -1;
    const node = (type, name, size, edges) => write(`${type},${name},${(id += 2)},${size},${edges},0`);
    node(SYNTHETIC, NAME[''], 0, 1);
    node(OBJECT, NAME.global, 40, 2);
    node(OBJECT, NAME.Array, sessions * 8, sessions);
    node(HIDDEN, NAME['system / Map'], 72, 0);
    for (let index = 0; index < sessions; index++) {
      node(OBJECT, NAME.Session, SESSION_BYTES, 5);
      node(OBJECT, NAME.User, USER_BYTES, 2);
      node(OBJECT, NAME.Object, CART_BYTES, 3);
      node(STRING, STRINGS.length + index, TOKEN_BYTES, 1);
    }
  });
  writeArray(fd, 'edges', (write) => {
    const edge = (type, name, target) => write(`${type},${name},${target * META.node_fields.length}`);
    const shape = () => edge(INTERNAL, NAME.map, SHAPE);
    edge(SHORTCUT, NAME.global, GLOBAL);
    edge(PROPERTY, NAME.sessions, ARRAY);
    shape();
    for (let index = 0; index < sessions; index++) edge(ELEMENT, index, sessionAt(index));
    for (let index = 0; index < sessions; index++) {
      const session = sessionAt(index);
      edge(PROPERTY, NAME.user, session + 1);
      edge(PROPERTY, NAME.cart, session + 2);
      edge(PROPERTY, NAME.token, session + 3);
      edge(PROPERTY, NAME.peer, sessionAt(Math.imul(index, 0x9e3779b1) >>> 0));
      shape();
      edge(PROPERTY, NAME.owner, session);
      shape();
      edge(PROPERTY, NAME.user, sessionAt(Math.imul(index, 0x85ebca6b) >>> 0) + 1);
      edge(PROPERTY, NAME.owner, session);
      shape();
      shape();
    }
  });
  writeArray(fd, 'strings', (write) => {
    for (const text of STRINGS) write(`"${text}"`);
    for (let index = 0; index < sessions; index++) write(`\n"session-token-${index}"`);
  });
  fs.writeSync(fd, '}');
  fs.closeSync(fd);
}

/** What the array of sessions retains. */
const sessionsSize = (leastNodes) =>
  Math.ceil(leastNodes / NODES_PER_SESSION) * (8 + SESSION_BYTES + USER_BYTES + CART_BYTES + TOKEN_BYTES);

if (require.main === module) generate(process.argv[2], Number(process.argv[3]));

module.exports = { sessionsSize };
