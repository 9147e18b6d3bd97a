/* workload {
  "label": "leak",
  "about": "A component's computed value reads a shared ref, and Vue never stops it after a render on the server",
  "package": "vue@3.2.26",
  "report": "https://github.com/vuejs/core/issues/5208",
  "traffic": [{ "send": "POST /baskets/render", "perInterval": 8, "bodyBytes": 28000 }],
  "expect": {
    "holder": "exchangeRate|(exchangeRate|RefImpl)\\.dep(\\[\\*\\])?",
    "package": "@vue/reactivity",
    "site": "(setup|renderBasket) in server-side-computeds\\.js|.* in (vue|@vue/.*)"
  }
} */
const express = require('express');
const { computed, createSSRApp, h, ref } = require('vue');
const { renderToString } = require('vue/server-renderer');

const exchangeRate = ref(1.08);

const BasketTotal = {
  props: ['basket'],
  setup(props) {
    const total = computed(
      () => exchangeRate.value * props.basket.items.reduce((sum, { cents }) => sum + cents, 0),
    );
    return () => h('strong', (total.value / 100).toFixed(2));
  },
};

function renderBasket(basket) {
  return renderToString(createSSRApp(BasketTotal, { basket }));
}

const app = express();
app.post('/baskets/render', express.json(), async (request, response) =>
  response.send(await renderBasket(request.body)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
