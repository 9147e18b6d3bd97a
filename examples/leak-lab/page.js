// The lab's index. Everything on it comes from the lab's own source, never from a request.
const button = (route, about) =>
  `<tr><td><form method="post" action="${route}"><button>POST ${route}</button></form><td>${about}`;

function renderIndex(leaks, { leaking, keptBytes, limitBytes }) {
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  const rows = Object.entries(leaks).map(([kind, { about }]) => button(`/leak/${kind}`, about));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Leak lab</title>
<style>
  :root { color-scheme: light dark }
  body { font: 16px/1.5 system-ui; max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
  td { padding: 0.25rem 1rem 0.25rem 0 }
  button { font: 14px monospace; width: 100%; padding: 0.4rem; text-align: left }
</style>
<h1>Leak lab</h1>
<p>Leaking: <strong>${leaking.join(', ') || 'nothing'}</strong>.
  It has kept ${megabytes(keptBytes)} of requests, and stops at ${megabytes(limitBytes)}.
<table>
${rows.join('\n')}
${button('/payload', 'A 5 MB payload that passes through profilePayload() and is let go: no leak')}
${button('/clear', 'Stops every leak and frees what it kept')}
<tr><td><a href="/status">GET /status</a><td>The line above, as JSON
<tr><td>POST /visit<td>The lab's own load: a cart, which each started leak keeps
<tr><td>POST /quote<td>The lab's own load: replies with more than it receives, so it ranks as an expander
</table>
</html>
`;
}

module.exports = { renderIndex };
