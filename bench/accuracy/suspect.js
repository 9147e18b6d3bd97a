// Decides whether a suspect is the one that a workload expects.
const path = require('node:path');

/** Answers that are wrong for any workload. An expectation that takes one of them would take anything. */
const DECOYS = {
  holder: ['', 'data', 'require.cache', 'server._events.request', 'app.router.stack'],
  site: ['(anonymous) in app.js', 'parse in node:internal/url', 'handle in unrelated-package'],
};

/** A holder's pattern must match whole names, up to the path's end. A site's must match all of it. */
const PATTERNS = {
  holder: (pattern) => new RegExp(`(?<![\\w$#])(?:${pattern})$`),
  site: (pattern) => new RegExp(`^(?:${pattern})$`),
};

const matches = (expect, part, text) => expect[part] !== undefined && PATTERNS[part](expect[part]).test(text);
const placeOf = (where) => where.package ?? (where.file ? path.basename(where.file) : undefined);

/** A site in the application's code may also name the package, called from there, that allocates. */
function namesOf(site) {
  const inPackage = site.package && site.file.includes('node_modules');
  const places = inPackage ? [site.package] : [path.basename(site.file), site.package].filter(Boolean);
  return places.map((place) => `${site.function} in ${place}`);
}

function findExpectationProblem(expect) {
  if (!expect.holder && !expect.site) return 'a leak must state "expect.holder" or "expect.site"';
  for (const [part, decoys] of Object.entries(DECOYS)) {
    const taken = decoys.find((decoy) => matches(expect, part, decoy));
    if (taken !== undefined) return `"expect.${part}" is too loose: it accepts "${taken}"`;
  }
}

/**
 * A holder is what the reader goes to fix, so a wrong one is not saved by a right site. It must be placed in
 * the workload or its package; one with no place counts only beside a right site.
 */
function judgeSuspect({ expect, places }, suspect) {
  const { holder, site } = suspect ?? {};
  const siteNames = site ? namesOf(site) : [];
  const rightSite = siteNames.some((name) => matches(expect, 'site', name));
  if (holder) {
    const place = placeOf(holder);
    const right = matches(expect, 'holder', holder.path) && (place ? places.includes(place) : rightSite);
    return { named: `${holder.path} (${holder.type}${place ? ` in ${place}` : ''})`, by: 'holder', right };
  }
  if (site) return { named: siteNames.join(', or '), by: 'site', right: rightSite };
  return { named: suspect?.summary ?? 'none', right: false };
}

module.exports = { findExpectationProblem, judgeSuspect };
