const [LOWER, DIGITS] = ['abcdefghijklmnopqrstuvwxyz', '0123456789'];
const UPPER = LOWER.toUpperCase();
const HEX = `${DIGITS}abcdef`;
const BASE36 = DIGITS + LOWER;
const BASE62 = BASE36 + UPPER;
const BASE64URL = `${BASE62}-_`;

/** Each part is a fixed text, or an alphabet and how many characters are drawn from it. */
type Format = (string | [alphabet: string, length: number])[];

export const ID_FORMATS: Record<string, Format> = {
  UUID: [[HEX, 8], '-', [HEX, 4], '-4', [HEX, 3], '-a', [HEX, 3], '-', [HEX, 12]],
  ULID: ['01', ['0123456789ABCDEFGHJKMNPQRSTVWXYZ', 24]],
  ObjectId: [[HEX, 24]],
  'short commit hash': [[HEX, 7]],
  nanoid: [[BASE64URL, 21]],
  'nanoid of 10': [[BASE64URL, 10]],
  'socket.io': [[BASE64URL, 16], 'AAA', [BASE64URL, 1]],
  'Stripe customer': ['cus_', [BASE62, 14]],
  'Stripe key': ['sk_live_', [BASE62, 24]],
  Firestore: [[BASE62, 20]],
  cuid2: [
    [LOWER, 1],
    [BASE36, 23],
  ],
  'AWS access key': ['AKIA', [`${UPPER}234567`, 16]],
  Slack: ['U', [DIGITS + UPPER, 10]],
  YouTube: [[BASE64URL, 11]],
  'short link': [[BASE62, 7]],
  'Math.random in base 36': [[BASE36, 11]],
  'Math.random in base 36, cut to 8': [[BASE36, 8]],
  'Kubernetes pod': ['web-', ['bcdfghjklmnpqrstvwxz2456789', 5]],
  'meeting code': [[LOWER, 3], '-', [LOWER, 4], '-', [LOWER, 3]],
  '16 letters': [[LOWER + UPPER, 16]],
  '16 small letters': [[LOWER, 16]],
};

/** The same ids at each call. */
export function randomIds(format: Format, count: number): string[] {
  let state = 2026;
  const draw = (alphabet: string) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return alphabet[Math.floor((state / 2 ** 32) * alphabet.length)];
  };
  const fill = (part: Format[number]) =>
    typeof part === 'string' ? part : Array.from({ length: part[1] }, () => draw(part[0])).join('');
  return Array.from({ length: count }, () => format.map(fill).join(''));
}
