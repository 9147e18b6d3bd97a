/* workload {
  "label": "leak",
  "about": "Vue I18n's legacy mode lists each component until it unmounts, which never happens on the server, and all pages share one instance",
  "package": "vue-i18n@9.1.9",
  "report": "https://github.com/intlify/vue-i18n/issues/920",
  "traffic": [{ "send": "POST /receipts", "perInterval": 4, "bodyBytes": 50000 }],
  "expect": {
    "holder": "(__instances|i18n)(\\W.*)?",
    "package": "vue-i18n",
    "site": "renderReceipt in translated-components\\.js|.* in (vue-i18n|@vue/(runtime-core|server-renderer))|.* in (body-parser|raw-body)"
  }
} */
const express = require('express');
const { createSSRApp, h } = require('vue');
const { createI18n } = require('vue-i18n');
const { renderToString } = require('vue/server-renderer');

const i18n = createI18n({ locale: 'en', messages: { en: { thanks: 'Thank you for buying {count} items' } } });

const Receipt = {
  props: ['order'],
  render() {
    return h('p', this.$t('thanks', { count: this.order.items.length }));
  },
};

function renderReceipt(order) {
  return renderToString(createSSRApp(Receipt, { order }).use(i18n));
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/receipts', async ({ body }, response) => response.send(await renderReceipt(body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
