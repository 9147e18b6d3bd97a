/* workload {
  "label": "leak",
  "about": "A gateway parses each query anew, and Apollo's persisted-query link keeps a hash under every document that it has seen",
  "package": "apollo-link-persisted-queries@0.2.1",
  "report": "https://github.com/apollographql/apollo-link-persisted-queries/issues/26",
  "traffic": [{ "send": "GET /products/{500}", "perInterval": 5 }],
  "upstreamBytes": 300,
  "expect": {
    "holder": "calculated(\\W.*)?",
    "package": "apollo-link-persisted-queries",
    "site": "forwardQuery in persisted-query-hashes\\.js|.* in (graphql|apollo-link-persisted-queries)"
  }
} */
const { ApolloLink, Observable, execute, toPromise } = require('apollo-link');
const { createPersistedQueryLink } = require('apollo-link-persisted-queries');
const express = require('express');
const { parse } = require('graphql');

const SHELVES = ['variants', 'accessories', 'similar', 'boughtTogether', 'sameBrand', 'bundles'];
const PRODUCT_PAGE = `query ProductPage($id: ID!) {
  product(id: $id) {
    id name description
    price { cents currency }
    images(first: 5) { url width height }
    reviews(first: 10) { stars text author { name } }
    ${SHELVES.map((shelf) => `${shelf}(first: 8) { id name slug price { cents currency } images(first: 1) { url width height } rating { stars count } }`).join('\n')}
  }
}`;

const transport = new ApolloLink(
  ({ variables, extensions }) =>
    new Observable((observer) => {
      fetch(`${process.env.UPSTREAM_URL}/graphql`, {
        method: 'POST',
        body: JSON.stringify({ variables, extensions }),
      })
        .then((answer) => answer.json())
        .then(
          (data) => {
            observer.next({ data });
            observer.complete();
          },
          (error) => observer.error(error),
        );
    }),
);
const link = createPersistedQueryLink().concat(transport);

function forwardQuery(text, variables) {
  return toPromise(execute(link, { query: parse(text), variables }));
}

const app = express();
app.get('/products/:id', async (request, response) =>
  response.json(await forwardQuery(PRODUCT_PAGE, { id: request.params.id })),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
