// Judges whether a key is spelt as programmers spell names. Random ids soon have letters that words do not put together.

/** For each letter, those that commonly follow it in the words of property names. `$` is the end of a word. */
const FOLLOWERS: Record<string, string> = {
  a: '$bcdfgiklmnprstuvwxy',
  b: '$aeijlorsuy',
  c: '$acehiklortuy',
  d: '$adegilorsuy',
  e: '$abcdefgjlmnopqrstvwxy',
  f: '$aefilorstuy',
  g: '$aeghilmnorsu',
  h: '$aeiort',
  i: '$abcdefglmnoprstvxz',
  j: 'eos',
  k: '$eis',
  l: '$adeilostuvy',
  m: '$abeimopsu',
  n: '$acdefgiklnostuvy',
  o: '$abcdfgiklmnoprstuvw',
  p: '$aehiloprstu',
  q: 'u',
  r: '$acdefgiklmnorstuvy',
  s: '$acehiklopstuy',
  t: '$acehiorstuy',
  u: '$abcefgilmnprst',
  v: 'aeio',
  w: '$aehinors',
  x: '$pt',
  y: '$elmnpst',
  z: 'eio',
};

/** Common abbreviations and words that the rules would reject. */
const KNOWN_WORDS = new Set(
  `as at by db fn id in io ip is ms no of ok on to ts up api app cpu csv ctx css dns env etc html http https js json jwt
  key max min msg new pdf raw req sku sms sql src ssl tcp tls ttl uid url urls uri utc uuid xml admin analytics attachments output webhook broadcast column copyright
  employee employees example exclude include keyword keywords length metric metrics package packages platform queue
  received snapshot stderr stdout subtotal subtype thumbnail transform unknown update updated updates`.split(
    /\s+/,
  ),
);

/** Where one of these is joined to another word, as in `hostname`, the letters that meet are no oddity. */
const COMPOUND = /^(.{4,})(back|book|flow|hook|house|list|load|mark|name|point|space|word)s?$/;

/** Words with a number in them: `sha256`, `s3Client`. */
const NUMBERED_WORD = /^(?:s3|v\d)(?=[A-Z_][a-z]{4})|sha(?:1|256|512)|base64|utf8|ipv[46]|oauth2|i18n|x509/g;

/** No common format of id is this short, so the spelling of such a key is not judged. */
const MAX_UNJUDGED_LENGTH = 5;

/** A name may have one oddity for this many letters of its longer words. Short ones arise by chance. */
const LETTERS_PER_ODDITY = 12;
const MIN_LONGER_WORD_LENGTH = 4;

const WORD = /\p{Lu}?[\p{Ll}\p{Lo}]+|\p{Lu}+(?!\p{Ll})|\d/gu;

/** Consonants with which a word can start, before its first vowel. */
const START =
  /^(?:[bcfgp][lr]?|[dt]r?|[cgpstw]h|[ct]hr|s[cklmnptw]?|s[cpt]r|s[cp][hl]|tw|wr|s?q|[hj-nrvwz])?[aeiouy]/;

/** Letters with which a word can end, from its last vowel on. */
const END =
  /[aeiouy](?:[^aeiouy]|[lnr][cdfgkmnpt]|ll|ff|ss|ck|[cfpsx]t|s[kp]|m[bp]|w[dln]|gn|[nrt]?[cgpst]h|ght|ngth|mpt|rst|dth)?s?$/;

function isPronounceable(word: string): boolean {
  return START.test(word) && END.test(word) && !/[^aeiouy]{5}|[aeiou]{3}(?<!iou|eou|qu..)/.test(word);
}

function odditiesOf(word: string): number {
  // Only ASCII is judged, since ids are made of nothing else.
  if (KNOWN_WORDS.has(word) || /[^a-z\d]/.test(word)) return 0;
  if (word.length <= 2) return 2;
  const stem = COMPOUND.exec(word)?.[1];
  if (stem) return odditiesOf(stem);
  const rarePairs = [...word].filter((letter, at) => !FOLLOWERS[letter]!.includes(word[at + 1] ?? '$'));
  return rarePairs.length + Number(!isPronounceable(word));
}

/** Whether a key reads as words: `createdAt`, `content-type`, `MAX_SIZE`, `address2`. */
export function isSpeltAsWords(key: string): boolean {
  if (key.length <= MAX_UNJUDGED_LENGTH) return true;
  // A digit at the end is a position, and `x-` starts a header.
  const text = key.replace(NUMBERED_WORD, '_').replace(/^x-|(?<=[a-z]{7})\d$/g, '');
  const words = text.match(WORD) ?? [];
  const oddities = words.reduce((sum, word) => sum + odditiesOf(word.toLowerCase()), 0);
  const threeLetterWords = words.filter((word) => word.length === 3 && !KNOWN_WORDS.has(word.toLowerCase()));
  const letters = words.filter(({ length }) => length >= MIN_LONGER_WORD_LENGTH).join('').length;
  return oddities + Math.max(0, threeLetterWords.length - 1) <= letters / LETTERS_PER_ODDITY;
}
