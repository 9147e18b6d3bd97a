import { printable } from '../model/format';

/** Long enough for a path inside a package, and far below the limits that backends put on a label. */
const MAX_LABEL_LENGTH = 160;

/** The application's text as an attribute value: bounded, on one line, and valid in UTF-8. */
export function attributeValue(text: string): string {
  const half = MAX_LABEL_LENGTH / 2;
  const short = text.length > MAX_LABEL_LENGTH ? `${text.slice(0, half - 1)}…${text.slice(-half)}` : text;
  return printable(short).replace(/\p{Surrogate}/gu, '\ufffd');
}
