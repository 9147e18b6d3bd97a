// Gives Prometheus a past by remote write, since a query over an hour is cheap while there are only minutes of data.

export interface Series {
  labels: Record<string, string>;
  value: number;
}

/** Bounds one request's size. */
const SERIES_PER_REQUEST = 1000;

/** Prometheus refuses samples far older than its newest, so all series advance together by this much. */
const SLICE_MS = 20 * 60_000;

/** The series of a page in Prometheus's text format, whose label values need no escaping. */
export function parseScrape(text: string): Series[] {
  return [...text.matchAll(/^(\w+)\{(.*)\} (\S+)$/gm)].map(([, name, pairs, value]) => {
    const labels = [...pairs.matchAll(/(\w+)="([^"]*)"/g)].map(([, label, text]) => [label, text]);
    const present = [['__name__', name], ...labels].filter(([, text]) => text !== '');
    return { labels: Object.fromEntries(present), value: Number(value) };
  });
}

function varint(value: number): number[] {
  const bytes: number[] = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  return [...bytes, value];
}

/** A protobuf field that holds text or another message. */
function field(number: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from([number * 8 + 2, ...varint(body.length)]), body]);
}

/** Snappy's block format with one literal: remote write insists on Snappy, but not on its being any shorter. */
function snappy(body: Buffer): Buffer {
  const literal = Buffer.from([63 << 2, 0, 0, 0, 0]);
  literal.writeUInt32LE(body.length - 1, 1);
  return Buffer.concat([Buffer.from(varint(body.length)), literal, body]);
}

/** Encodes the samples at these times once, and returns a function that fills in their values. */
function sampleEncoder(times: number[]) {
  const blanks = times.map((time) => field(2, Buffer.from([9, ...Array(8).fill(0), 16, ...varint(time)])));
  return (valueAt: (time: number) => number) => {
    const samples = Buffer.concat(blanks);
    times.forEach((time, index) => samples.writeDoubleLE(valueAt(time), index * blanks[0].length + 3));
    return samples;
  };
}

/** Writes a sample of each series at every step. Each rises to its present value, by a tenth over the whole range. */
export async function writeHistory(url: string, all: Series[], rangeMs: number, stepMs: number) {
  const end = Date.now();
  for (let from = end - rangeMs; from < end; from += SLICE_MS) {
    const length = Math.min(SLICE_MS, end - from) / stepMs;
    const encode = sampleEncoder(Array.from({ length }, (_, step) => from + step * stepMs));
    for (let first = 0; first < all.length; first += SERIES_PER_REQUEST) {
      const messages = all.slice(first, first + SERIES_PER_REQUEST).map(({ labels, value }) => {
        const pairs = Object.keys(labels)
          .sort()
          .map((name) => field(1, field(1, Buffer.from(name)), field(2, Buffer.from(labels[name]))));
        return field(
          1,
          ...pairs,
          encode((time) => value * (1 - (end - time) / rangeMs / 10)),
        );
      });
      const response = await fetch(`${url}/api/v1/write`, {
        method: 'POST',
        headers: { 'content-type': 'application/x-protobuf', 'content-encoding': 'snappy' },
        body: snappy(Buffer.concat(messages)),
      });
      if (!response.ok) throw new Error(`Prometheus refused the history: ${await response.text()}`);
    }
  }
}
