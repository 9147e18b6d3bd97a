// The page's script. The page is complete without it: this adds search, sorting, themes and refresh.
// After a change here, in flame-client.js or in the styles, run "npm run generate".
/* global document, history, location, DOMParser */
import { enhanceFlames } from './flame-client.js';

const MIN_REFRESH_MS = 1000;

const one = (selector, root = document) => root.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const [search, severity, theme, refresh, status] = ['search', 'severity', 'theme', 'refresh', 'status'].map(
  (id) => one(`#${id}`),
);

/** The sort of each table by its id, kept across refreshes. */
const sorts = new Map();
let refreshTimer;

/** For each flame graph, the function that marks what the search matches. */
let flameSearches = [];

function filter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const filtering = words.length > 0 || severity.value !== '';
  for (const item of all('[data-item]')) {
    const text = (one('.flames > svg', item) ?? item).textContent.toLowerCase();
    const wrongSeverity = severity.value !== '' && item.dataset.severity !== severity.value;
    item.hidden = wrongSeverity || !words.every((word) => text.includes(word));
  }
  for (const mark of flameSearches) mark(words);
  const shown = (root) => all('[data-item]:not([hidden])', root).length;
  for (const group of all('[data-group]')) group.hidden = filtering && shown(group) === 0;
  for (const overview of all('.overview')) overview.hidden = filtering;
  status.textContent = filtering ? `${shown(document)} of ${all('[data-item]').length} items match.` : '';
}

function sort(table) {
  if (!sorts.has(table.id)) return;
  const { column, direction } = sorts.get(table.id);
  const heads = all('th', table);
  heads.forEach(
    (head, i) => (head.ariaSort = i !== column ? null : direction > 0 ? 'ascending' : 'descending'),
  );
  const figure = (cell) => Number(cell.dataset.value || -Number.MAX_VALUE);
  const compare = heads[column].matches('.figure')
    ? (a, b) => figure(a) - figure(b)
    : (a, b) => a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
  const [body] = table.tBodies;
  body.append(...[...body.rows].sort((a, b) => direction * compare(a.cells[column], b.cells[column])));
}

function chooseSort(head) {
  const table = head.closest('table');
  const last = sorts.get(table.id);
  const first = head.matches('.figure') ? -1 : 1;
  sorts.set(table.id, {
    column: head.cellIndex,
    direction: last?.column === head.cellIndex ? -last.direction : first,
  });
  sort(table);
}

/** Shows the values under the pointer, or at the point that the arrow keys have reached. */
function makeReadable(plot) {
  const readings = JSON.parse(plot.dataset.readings);
  let index = readings.length - 1;
  const show = (wanted) => {
    index = Math.max(0, Math.min(readings.length - 1, wanted));
    for (const end of ['x1', 'x2']) one('.cursor', plot).setAttribute(end, `${readings[index][0]}%`);
    one('output', plot.parentElement).textContent = readings[index][1];
  };
  show(index);
  plot.onpointerleave = () => show(Infinity);
  plot.onpointermove = ({ clientX }) => {
    const { left, width } = plot.getBoundingClientRect();
    show(readings.findLastIndex(([x]) => x <= (100 * (clientX - left)) / width));
  };
  plot.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    show(index + step);
  };
}

function enhance() {
  for (const time of all('time')) {
    const date = new Date(time.dateTime);
    time.textContent = time.dataset.style === 'clock' ? date.toLocaleTimeString() : date.toLocaleString();
  }
  all('table').forEach(sort);
  all('.plot').forEach(makeReadable);
  flameSearches = all('.flames').map(enhanceFlames);
  filter();
}

/** Names a control in a way that holds across a refresh. */
const keyOf = (element) =>
  [
    element.tagName,
    element.closest('[data-key]')?.dataset.key,
    element.closest('table')?.id,
    element.closest('th')?.cellIndex,
    element.getAttribute('aria-labelledby'),
    element.ariaLabel?.split(':')[0],
  ].join();

function replaceWith(page) {
  const controls = () => all('main :is(button, summary, details, [tabindex])');
  const before = new Map(
    controls().map((old) => [
      keyOf(old),
      { open: old.open, left: old.scrollLeft, focused: old === document.activeElement },
    ]),
  );
  one('main').replaceWith(one('main', page));
  one('link[rel=icon]').href = one('link[rel=icon]', page).href;
  document.title = page.title;
  enhance();
  for (const control of controls()) {
    const { open, left, focused } = before.get(keyOf(control)) ?? {};
    if (open) control.open = true;
    if (left) control.scrollLeft = left;
    if (focused) control.focus({ preventScroll: true });
  }
}

async function reload() {
  try {
    // Built from its parts, because fetch refuses an address that has credentials in it.
    const response = await fetch(location.origin + location.pathname + location.search);
    const page = new DOMParser().parseFromString(await response.text(), 'text/html');
    if (!response.ok || !one('main', page)) throw new Error(`status ${response.status}`);
    // Text that is selected is about to be copied.
    const selection = document.getSelection();
    if (refresh.checked && (selection.isCollapsed || !one('main').contains(selection.anchorNode)))
      replaceWith(page);
  } catch (error) {
    status.textContent = `The process does not answer (${error.message}). This is its last report.`;
  }
  schedule();
}

function schedule() {
  clearTimeout(refreshTimer);
  const delayMs = Math.max(MIN_REFRESH_MS, Number(one('main').dataset.intervalMs));
  if (refresh.checked) refreshTimer = setTimeout(reload, delayMs);
}

/** The choices live in the address, as `#refresh&theme=dark`, so that a link can carry them. */
function applyChoices() {
  document.documentElement.dataset.theme = theme.value;
  const hash = [refresh.checked && 'refresh', theme.value && `theme=${theme.value}`]
    .filter(Boolean)
    .join('&');
  if (hash !== location.hash.slice(1)) history.replaceState(null, '', `#${hash}`);
  schedule();
}

const live = location.protocol.startsWith('http') && !one('#live').hidden;
const choices = new URLSearchParams(location.hash.slice(1));
one('#live').hidden = !live;
one('.controls').hidden = false;
refresh.checked = live && choices.has('refresh');
theme.value = choices.get('theme') ?? '';
search.oninput = severity.onchange = filter;
theme.onchange = refresh.onchange = applyChoices;
document.onclick = ({ target }) => {
  if (target.matches('th button')) chooseSort(target.parentElement);
};
document.onkeydown = (event) => {
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
};
enhance();
applyChoices();
