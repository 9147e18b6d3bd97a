/* workload {
  "label": "leak",
  "about": "Apollo Server 3 keeps each persisted query in a cache that is unbounded by default, and a client writes its values into its queries",
  "package": "apollo-server@3.13.0",
  "report": "https://github.com/apollographql/apollo-server/pull/6536",
  "traffic": [{ "send": "POST /drafts", "perInterval": 4, "bodyBytes": 100000 }],
  "expect": {
    "holder": "(persistedQueries|requestOptions|wrapped|UnboundedCache|apollo|cache\\.cache|^cache)(\\W.*)?",
    "package": ["apollo-server", "apollo-server-core", "@apollo/utils.keyvaluecache"],
    "site": ".* in apollo-server-core|.* in (body-parser|raw-body)"
  }
} */
import { createHash } from 'node:crypto';
import { ApolloServer } from 'apollo-server';
import express from 'express';

const apollo = new ApolloServer({
  typeDefs: 'type Query { ready: Boolean } type Mutation { saveDraft(text: String!): Int }',
  resolvers: { Mutation: { saveDraft: (root, { text }) => text.length } },
  documentStore: null,
  stopOnTerminationSignals: false,
});
const { port } = await apollo.listen({ host: '127.0.0.1', port: 0 });

// Stands in for an editor that writes its values into the query, and has persisted queries turned on.
async function saveDraft({ items }) {
  const query = `mutation { saveDraft(text: ${JSON.stringify(items.map(({ note }) => note).join(' '))}) }`;
  const sha256Hash = createHash('sha256').update(query).digest('hex');
  const answer = await fetch(`http://127.0.0.1:${port}/`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query, extensions: { persistedQuery: { version: 1, sha256Hash } } }),
  });
  return answer.json();
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/drafts', async ({ body }, response) => response.json(await saveDraft(body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
