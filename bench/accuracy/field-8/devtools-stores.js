/* workload {
  "label": "leak",
  "about": "Outside production mode, Pinia registers each page's store with Vue's devtools, which wait in a global list for a browser that is not there",
  "package": "pinia@2.2.6",
  "report": "https://github.com/vuejs/pinia/issues/2843",
  "traffic": [{ "send": "POST /baskets", "perInterval": 4, "bodyBytes": 50000 }],
  "env": { "NODE_ENV": "staging" },
  "expect": {
    "holder": "__VUE_DEVTOOLS_PLUGINS__(\\W.*)?",
    "package": ["pinia", "@vue/devtools-api"],
    "site": "renderBasket in devtools-stores\\.js|.* in (pinia|@vue/(devtools-api|reactivity|runtime-core))|.* in (body-parser|raw-body)"
  }
} */
const express = require('express');
const { createPinia, defineStore } = require('pinia');
const { createSSRApp, h } = require('vue');
const { renderToString } = require('vue/server-renderer');

const useBasket = defineStore('basket', { state: () => ({ items: [] }) });

const BasketBadge = {
  setup() {
    const basket = useBasket();
    return () => h('span', `${basket.items.length} items`);
  },
};

function renderBasket(items) {
  const pinia = createPinia();
  const page = createSSRApp(BasketBadge).use(pinia);
  useBasket(pinia).items = items;
  return renderToString(page);
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/baskets', async ({ body }, response) => response.send(await renderBasket(body.items)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
