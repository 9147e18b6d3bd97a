/* workload {
  "label": "leak",
  "about": "A hook for auditing is added to a model in each request",
  "traffic": [{"send": "POST /orders/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "hooks\\.after(Save|Create|Update)", "package": "sequelize"}
} */
const express = require('express');
const { DataTypes, Sequelize } = require('sequelize');

// It never connects.
const database = new Sequelize({ dialect: 'postgres', host: '127.0.0.1' });
database.define('Order', { reference: DataTypes.STRING });

function draft(body) {
  const { Order } = database.models;
  Order.addHook('afterSave', () => console.log(`saved ${body.id}`));
  return Order.build({ reference: body.id });
}

const app = express();
app.post('/orders/:id', express.json(), (request, response) => response.json(draft(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
