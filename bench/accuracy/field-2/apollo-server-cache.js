/* workload {
  "label": "leak",
  "about": "Server-side rendering writes every answer into one shared Apollo cache",
  "traffic": [{"send": "POST /orders/{id}", "perInterval": 4, "bodyBytes": 8000}],
  "expect": {"holder": "data\\.data|optimisticData\\.parent\\.data|data\\.ROOT_QUERY", "package": "@apollo/client"}
} */
const { InMemoryCache, gql } = require('@apollo/client/core');
const express = require('express');

const cache = new InMemoryCache({ resultCaching: false });
const ORDER = gql`
  query Order($id: ID!) {
    order(id: $id) {
      id
      items {
        sku
        quantity
        note
      }
    }
  }
`;

function remember({ id, items }) {
  const order = { __typename: 'Order', id, items: items.map((item) => ({ __typename: 'Item', ...item })) };
  cache.writeQuery({ query: ORDER, variables: { id }, data: { order } });
}

const app = express();
app.post('/orders/:id', express.json(), (request, response) => {
  remember(request.body);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
