import fc from 'fast-check';
import { base64Bytes, bufferBytes, findText } from '../../../../src/investigate/locate/bytes';
import { findAssignment, findField } from '../../../../src/investigate/locate/properties';
import { ScriptText } from '../../../../src/investigate/locate/script-text';
import { findVariable } from '../../../../src/investigate/locate/variables';
import { finish } from './support';

const SEED = { seed: 7, numRuns: 40 };
const bytesOf = (text: string) => bufferBytes(Buffer.from(text));

function positionAt(text: string, index: number) {
  const lines = text.slice(0, index).split('\n');
  return { line: lines.length - 1, column: lines.at(-1)!.length };
}

/** In these scripts, `@` marks the function's position and `^` the expected declaration. */
function parse(marked: string) {
  const at = (mark: string, other: string) => {
    const text = marked.replace(other, '');
    return text.includes(mark) ? positionAt(text, text.indexOf(mark)) : undefined;
  };
  return { bytes: bytesOf(marked.replace(/[@^]/g, '')), seenFrom: at('@', '^')!, expected: at('^', '@') };
}

test.each<[string, string, object?]>([
  ['an earlier scope', '(()=>{let b=1})();(()=>{let a,^b=new Map;f(@()=>b)})()'],
  ['a later declaration', 'let b;function g(){f(@()=>b);const ^b=[]}'],
  ['var in a block', 'function g(){if(x){var ^b=[]}return @()=>b}'],
  ['let in a block', 'let ^b;function g(){if(x){let b=[]}return @()=>b}'],
  ['a parameter', 'let b;function g(a,^b=[]){return @()=>b}'],
  ["an arrow's parameter", 'let b;const g=^b=>@c=>b'],
  ["an arrow's body that has ended", 'let ^b;const g=b=>1,h=@c=>b'],
  ['no semicolons', 'const g = b => 1\nconst ^b = []\nf(@() => b)'],
  ["the function's own parameter", 'let ^b;f(@(b)=>{})'],
  ['a condition', 'let ^b;if(b){f(@()=>b)}'],
  ['a pattern', 'let b;function g(){const{b:x,y:[...^b]}=z;return @()=>b}'],
  ['a key in a pattern', 'let ^b;function g({b:x}){return @()=>b}'],
  ['a loop', 'let b;for(const ^b of x){f(@()=>b)}'],
  ['a named function expression', 'var ^b;{x=function b(){};f(@()=>b)}'],
  ['a class', 'let b;{class ^b{};f(@()=>b)}'],
  ['strings and comments', "\"{let b\";/* {let b */'\\'{';// {\nlet ^b;f(@()=>b)"],
  ['templates', 'x=`{${{a:`}`}}"`;let ^b;f(@()=>b)'],
  ['regular expressions', 'x=/[/{]"/g;if(x)/{/.test(y);z=a++/2,y=(a)/2;{let b}let ^b;f(@()=>b)'],
  ['wide characters', 'x="😀é";let ^b;f(@()=>b)'],
  ['TypeScript', 'interface A { b: number }\nconst ^b: Map<string, A> = new Map<string, A>();\nf(@() => b)'],
  ['the outermost scope', 'let ^b;function g(b){return @()=>0}', { outermost: true }],
  ['its siblings', 'function f(){let ^b,c;return function(b){return @()=>c}}', { siblings: ['c'] }],
  ['an import statement', 'import {b} from "x";f(@()=>b)'],
])('a variable is found past %s', (_, marked, query = {}) => {
  const { bytes, seenFrom, expected } = parse(marked);
  const found = finish(
    findVariable(bytes, { name: 'b', seenFrom, siblings: [], outermost: false, ...query }),
  );
  expect(found && { line: found.line, column: found.column }).toEqual(expected);
});

test.each([
  ['const b = new Map();', 'own'],
  ['const b = require("x");', 'import'],
  ['const b = await import("x");', 'import'],
  ['const { b } = require("x");', 'binding'],
])('%s is %s', (text, kind) => {
  const query = { name: 'b', seenFrom: { line: 1, column: 0 }, siblings: [], outermost: true };
  expect(finish(findVariable(bytesOf(text), query))?.kind).toBe(kind);
});

test.each([
  'class A { seen = 1 } class B { ^seen = []; constructor@() { this.seen = []; } }',
  'class A { seen = 1 } class B { constructor@() { f(this.seen); this.^seen = []; } }',
  'class A { seen = 1 } @class B extends f({ seen: 1 }) { seen() {} static ^seen = [] }',
  'class B {\n  private readonly ^seen: string[] = []\n  constructor@() {} }',
  'function A() { this.seen = 1 } function B@() { this.^seen = [] }',
  '@class B {} class C { seen = [] }',
])('the field is found in %s', (marked) => {
  const { bytes, seenFrom, expected } = parse(marked);
  expect(finish(findField(bytes, 'seen', seenFrom))).toEqual(expected);
});

test.each([
  'if (globalThis.seen === x) globalThis.^seen = [];',
  'x = { seen: 1 }; g.^seen ??= [];',
  'module.exports = { ^seen: [] };',
])('the assignment is found in %s', (marked) => {
  const { bytes, expected } = parse(marked);
  expect(finish(findAssignment(bytes, 'seen'))).toEqual(expected);
});

const longText = fc
  .array(fc.tuple(fc.constantFrom('a', '\n', 'é', '😀', 'b\n'), fc.nat(30_000)), {
    minLength: 1,
    maxLength: 8,
  })
  .map((runs) => runs.map(([part, count]) => part.repeat(count)).join(''));

test('a position gives its offset, and a text is found, wherever the chunks end', () => {
  fc.assert(
    fc.property(longText, longText, (before, after) => {
      const text = `${before}needle${after}`;
      const [script, offset] = [new ScriptText(bytesOf(text)), Buffer.byteLength(before)];
      finish(script.offsetOf(positionAt(text, text.length)));
      expect(finish(script.offsetOf(positionAt(text, before.length)))).toBe(offset);
      expect(finish(findText(script.bytes, 'needle'))).toBe(offset);
    }),
    SEED,
  );
});

test('any range of base64 text is decoded', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 60 }), fc.nat(50), fc.nat(70), (array, offset, length) => {
      const buffer = Buffer.from(array);
      const read = base64Bytes(bytesOf(buffer.toString('base64'))).read(offset, length);
      expect([...read]).toEqual([...buffer.subarray(offset, offset + length)]);
    }),
    SEED,
  );
});
