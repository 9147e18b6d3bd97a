// A child process that opens a dashboard's URL and answers with what a person would see. Variables, links,
// transformations, value mappings and colours are worked out by Grafana's own packages. Nothing is drawn.
const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { dataSource } = require('./data-source');
const { data, runtime, rxjs, scenes } = require('./packages');

const folder = join(__dirname, '../../../grafana/dashboards');
const dashboards = readdirSync(folder).map((name) => require(join(folder, name)));

const theme = data.createTheme();
const asHex = data.colorManipulator.asHexString;
const COLOR_NAMES = new Map(
  ['green', 'orange', 'red', 'blue', 'text'].map((name) => [
    asHex(theme.visualization.getColorByName(name)),
    name,
  ]),
);

// Grafana's application fills these two registries, and its packages leave them empty.
data.standardTransformersRegistry.setInit(() =>
  [data.standardTransformers.mergeTransformer, data.standardTransformers.organizeFieldsTransformer].map(
    (transformer) => ({
      id: transformer.id,
      name: transformer.name,
      transformation: async () => transformer,
    }),
  ),
);
data.standardFieldConfigEditorRegistry.setInit(() =>
  ['unit', 'noValue', 'thresholds', 'mappings', 'links'].map((id) => ({
    id,
    name: id,
    path: id,
    process: data.identityOverrideProcessor,
    shouldApply: () => true,
  })),
);
data.locationUtil.initialize({
  config: { appSubUrl: '' },
  getTimeRangeForUrl: () => ({}),
  getVariablesUrlParams: () => ({}),
});

function variableOf({ type, name, query, multi, includeAll, allValue, sort, datasource, current }) {
  if (type === 'datasource') return new scenes.CustomVariable({ name, query: 'store' });
  const { value = '', text = '' } = current ?? {};
  const choices = { isMulti: multi, includeAll, defaultToAll: includeAll, allValue, value, text };
  return new scenes.QueryVariable({ name, query, sort, datasource, ...choices });
}

/** A scene whose variables have taken their values from the URL and their options from the store. */
async function openScene(dashboard, searchParams, storeUrl) {
  const variables = dashboard.templating.list.map(variableOf);
  const set = new scenes.SceneVariableSet({ variables });
  const scene = new scenes.EmbeddedScene({
    $timeRange: new scenes.SceneTimeRange(dashboard.time),
    $variables: set,
    body: new scenes.SceneFlexLayout({ children: [] }),
  });
  scenes.sceneUtils.syncStateFromSearchParams(scene, searchParams);
  const source = dataSource(scene, storeUrl);
  runtime.setDataSourceSrv({ get: async () => source });
  const close = scene.activate();
  while (variables.some((variable) => set.isVariableLoadingOrWaitingToUpdate(variable))) await sleep(2);
  const failed = variables.find(({ state }) => state.error);
  if (failed)
    throw new Error(`The variable ${failed.state.name} failed: ${JSON.stringify(failed.state.error)}`);
  return { scene, source, variables, close };
}

const shown = (display) => ({
  text: data.formattedValueToString(display),
  color: display.color && COLOR_NAMES.get(asHex(display.color)),
});

function rowsOf(frame) {
  return Array.from({ length: frame.length }, (_, row) => {
    const cells = frame.fields.map((field) => [
      data.getFieldDisplayName(field, frame),
      { ...shown(field.display(field.values[row])), link: field.getLinks({ valueRowIndex: row })[0]?.href },
    ]);
    return Object.fromEntries(cells);
  });
}

/** A stat's text and colour, a table's rows, or the last value of each line of a chart. */
async function viewPanel({ type, targets, transformations = [], fieldConfig, options }, { scene, source }) {
  const replaceVariables = (text, scoped, format) =>
    scenes.sceneGraph.interpolate(scene, text, scoped, format);
  const transformed = data.transformDataFrame(transformations, await source.frames(targets));
  const context = { fieldConfig: { defaults: {}, overrides: [], ...fieldConfig }, replaceVariables, theme };
  const frames = data.applyFieldOverrides({ ...context, data: await rxjs.lastValueFrom(transformed) });
  if (type === 'stat') {
    const displays = data.getFieldDisplayValues({
      ...context,
      data: frames,
      reduceOptions: options.reduceOptions,
    });
    if (displays.length !== 1) throw new Error(`A stat shows ${displays.length} values.`);
    return shown(displays[0].display);
  }
  if (type === 'table') {
    if (frames.length > 1) throw new Error('The queries of a table did not merge.');
    return frames.flatMap(rowsOf);
  }
  return frames.map(({ fields: [, { config, values }] }) => ({
    name: config.displayNameFromDS.trim(),
    value: values.findLast(Number.isFinite),
  }));
}

async function view({ url, storeUrl, titles }) {
  const { pathname, searchParams } = new URL(url, 'http://localhost:3000');
  const dashboard = dashboards.find(({ uid }) => pathname === `/d/${uid}`);
  const opened = await openScene(dashboard, searchParams, storeUrl);
  const panels = {};
  for (const panel of dashboard.panels.filter(({ title }) => titles?.includes(title) ?? true)) {
    panels[panel.title] = await viewPanel(panel, opened);
  }
  const annotations = titles ? [] : await opened.source.frames(dashboard.annotations.list);
  const links = dashboard.links.map(({ title, url }) => [
    title,
    scenes.sceneGraph.interpolate(opened.scene, url),
  ]);
  const variables = opened.variables.map(({ state: { name, value, options } }) => [
    name,
    { value, options: options.map((option) => option.value) },
  ]);
  opened.close();
  return {
    panels,
    annotationCount: annotations.length,
    links: Object.fromEntries(links),
    variables: Object.fromEntries(variables),
  };
}

process.on('message', (request) =>
  view(request).then(
    (page) => process.send({ page }),
    (error) => process.send({ error: error.stack }),
  ),
);
process.on('disconnect', () => process.exit());
