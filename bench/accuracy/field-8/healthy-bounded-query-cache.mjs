/* workload {
  "label": "healthy",
  "about": "Persisted queries that are always new fill Apollo Server's cache of 20 MB in about 65 intervals, and the oldest then go",
  "traffic": [{ "send": "POST /drafts", "perInterval": 4, "bodyBytes": 100000 }]
} */
import { createHash } from 'node:crypto';
import { InMemoryLRUCache } from '@apollo/utils.keyvaluecache';
import { ApolloServer } from 'apollo-server';
import express from 'express';

const apollo = new ApolloServer({
  typeDefs: 'type Query { ready: Boolean } type Mutation { saveDraft(text: String!): Int }',
  resolvers: { Mutation: { saveDraft: (root, { text }) => text.length } },
  documentStore: null,
  stopOnTerminationSignals: false,
  cache: new InMemoryLRUCache({ maxSize: 20_000_000 }),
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
