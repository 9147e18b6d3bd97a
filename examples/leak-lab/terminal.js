// How the demo's lines look. Colour is used only where the terminal asks for it.
const LABEL_COLUMNS = 13;
const BAR_COLUMNS = 20;
const BYTES_PER_BAR_COLUMN = 1.5e6;

const style = (on, off) => (text) => (process.stdout.hasColors?.() ? `\x1b[${on}m${text}\x1b[${off}m` : text);
const bold = style(1, 22);
const dim = style(2, 22);
const cyan = style(36, 39);

/** A label, and beside it a text that wraps at the terminal's edge. */
function labelled(label, text, paint = (line) => line) {
  const width = Math.max(20, (process.stdout.columns || Infinity) - LABEL_COLUMNS - 1);
  const lines = [];
  for (const word of text.split(' ')) {
    if (lines.length > 0 && lines.at(-1).length + word.length < width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return cyan(`  ${label}`.padEnd(LABEL_COLUMNS)) + lines.map(paint).join(`\n${' '.repeat(LABEL_COLUMNS)}`);
}

function progressLine(seconds, bytes, activity) {
  const bar = '█'.repeat(Math.min(BAR_COLUMNS, Math.round(bytes / BYTES_PER_BAR_COLUMN)));
  const megabytes = (bytes / 1e6).toFixed(1).padStart(5);
  return `${seconds.toFixed(0).padStart(5)} s  ${megabytes} MB ${cyan(bar.padEnd(BAR_COLUMNS))} ${activity}`;
}

module.exports = { bold, dim, labelled, progressLine };
