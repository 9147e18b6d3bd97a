/*\
title: $:/plugins/shop/preview/preview-route.js
type: application/javascript
module-type: route
\*/
const parsedDrafts = Object.create(null);

exports.methods = ['POST'];
exports.path = /^\/preview$/;

exports.handler = function preview(request, response, state) {
  const { id, items } = JSON.parse(state.data);
  const text = items.map(({ sku, note }) => `* ''${sku}'' ${note}`).join('\n');
  parsedDrafts[id] ??= state.wiki.parseText('text/vnd.tiddlywiki', text);
  response.end(`${parsedDrafts[id].tree.length} blocks`);
};
