// Just enough of WebAssembly's binary format to write one function, as nested calls.

export type Code = number[];

function leb128(value: bigint, isSigned: boolean): Code {
  const low = Number(value & 0x7fn);
  const rest = value >> 7n;
  const isLast = rest === (isSigned && low & 0x40 ? -1n : 0n);
  return isLast ? [low] : [low | 0x80, ...leb128(rest, isSigned)];
}

const sized = (bytes: Code) => [...leb128(BigInt(bytes.length), false), ...bytes];
const op =
  (...opcode: Code) =>
  (...operands: Code[]) => [...operands.flat(), ...opcode];

const [I32, I64, NO_RESULT, END] = [0x7f, 0x7e, 0x40, 0x0b];

export const get = (local: number) => [0x20, local];
export const set = (local: number, value: Code) => [...value, 0x21, local];
export const block = (...body: Code[]) => [0x02, NO_RESULT, ...body.flat(), END];
export const loop = (...body: Code[]) => [0x03, NO_RESULT, ...body.flat(), END];
/** Leaves the block, or repeats the loop, that is `depth` levels out. */
export const branch = (depth: number) => [0x0c, depth];
export const branchIf = (depth: number, condition: Code) => [...condition, 0x0d, depth];

export const i32 = {
  of: (value: number) => [0x41, ...leb128(BigInt(value), true)],
  loadByte: op(0x2d, 0, 0),
  store: op(0x36, 0, 0),
  eq: op(0x46),
  atLeast: op(0x4f),
  add: op(0x6a),
  sub: op(0x6b),
  mul: op(0x6c),
  fromI64: op(0xa7),
};

export const i64 = {
  of: (value: bigint) => [0x42, ...leb128(BigInt.asIntN(64, value), true)],
  load: op(0x29, 0, 0),
  isZero: op(0x50),
  ne: op(0x52),
  trailingZeros: op(0x7a),
  add: op(0x7c),
  mul: op(0x7e),
  and: op(0x83),
  or: op(0x84),
  xor: op(0x85),
  shl: op(0x86),
  shr: op(0x88),
  fromI32: op(0xad),
};

export const i8x16 = {
  load: op(0xfd, 0x00, 0, 0),
  splat: op(0xfd, 0x0f),
  eq: op(0xfd, 0x23),
  bitmask: op(0xfd, 0x64),
};

interface Definition {
  /** Locals are numbered in this order: the 32-bit parameters, then the 32-bit and 64-bit variables. */
  locals: [parameters: number, i32: number, i64: number];
  /** Of 64 KiB, fewer than 128. */
  pages: number;
  /** Ends in a 32-bit result. */
  body: Code[];
}

export interface Compiled {
  run: (...parameters: number[]) => number;
  memory: { buffer: ArrayBuffer };
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Compiled };
};

/** @throws where there is no WebAssembly, no SIMD, or no address space for its memory. */
export function compile({ locals: [parameters, i32Count, i64Count], pages, body }: Definition): Compiled {
  const name = (text: string) => sized([...Buffer.from(text)]);
  const section = (id: number, ...entries: Code[]) => [id, ...sized([entries.length, ...entries.flat()])];
  const bytes = [
    [...Buffer.from('\0asm'), 1, 0, 0, 0],
    section(1, [0x60, ...sized(new Array<number>(parameters).fill(I32)), 1, I32]), // Types
    section(3, [0]), // Functions
    section(5, [1, pages, pages]), // Memories
    section(7, [...name('run'), 0, 0], [...name('memory'), 2, 0]), // Exports
    section(10, sized([2, i32Count, I32, i64Count, I64, ...body.flat(), END])), // Code
  ];
  return new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(bytes.flat()))).exports;
}
