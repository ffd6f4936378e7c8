// Draws the report that `inspect --json` or `diff --by-prefix` prints. Every string in it is untrusted: it may become a
// text node or a canvas label, never markup, and never a label template of the chart library.
'use strict';

const report = JSON.parse(document.getElementById('report').textContent);
const PALETTE = ['#2b6cb0', '#2c7a7b', '#b7621b', '#6b46c1', '#2f855a', '#b83266', '#4a5568', '#8a6d1d'];
const RED = '#c53030';
const FORMATS = { rdb: 'RDB', aof: 'AOF', 'aof-dir': 'multi-part AOF', jsonl: 'JSON Lines', server: 'a live server', shards: 'shards of one dataset' };
const SHOWN_CHARACTERS = 80;
const pendingCharts = [];

const count = (number) => number.toLocaleString('en-US');
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;
const share = (part, whole) => `${(whole ? (100 * part) / whole : 0).toFixed(1)}%`;

const signed = (format) => (change) => (change ? `${change > 0 ? '+' : '−'}${format(Math.abs(change))}` : '0');

/** The start and the end of a long name, where names tend to differ. */
const abridged = (text, most = SHOWN_CHARACTERS) =>
  text.length > most ? `${text.slice(0, most * 0.75)}…${text.slice(-most * 0.25)}` : text;

const serverName = (label) => label[0].toUpperCase() + label.slice(1).replace('-', ' ');

function size(bytes) {
  if (bytes < 1024) return `${Math.round(bytes)} B`;
  const unit = Math.floor(Math.log2(bytes) / 10);
  return `${(bytes / 1024 ** unit).toFixed(1)} ${' KMGTPE'[unit]}iB`;
}

function time(millis) {
  const date = new Date(millis);
  return isNaN(date) ? `${millis} ms` : date.toISOString().replace(/\.\d+Z$/, 'Z');
}

/** `spec` is a tag and its classes, as in `p.faint`. Children that are not nodes become text. */
function element(spec, ...children) {
  const [tag, ...classes] = spec.split('.');
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children.flat().filter((child) => child !== undefined && child !== false));
  return node;
}

const section = (title, ...content) => element('section', element('h2', title), ...content);
const lines = (...texts) => element('div', texts.filter(Boolean).map((text) => element('div', abridged(text, 160))));
const figure = (label, value, detail) =>
  element('section.figure', element('span.faint', label), element('strong', value), element('span.faint', detail));

/** A chart needs its width, so it is drawn once the whole page is laid out. */
function chart(height, description, option, onDrawn) {
  const box = element('div.chart');
  box.style.height = `${height}px`;
  box.setAttribute('role', 'img');
  box.setAttribute('aria-label', description);
  pendingCharts.push(() => {
    const drawn = echarts.init(box);
    const tooltip = { confine: true, extraCssText: 'max-width: min(420px, 70vw); white-space: normal; overflow-wrap: anywhere', ...option.tooltip };
    drawn.setOption({ color: PALETTE, animation: false, ...option, tooltip });
    onDrawn?.(drawn);
    addEventListener('resize', () => drawn.resize());
  });
  return box;
}

/** A long name is cut short until it is clicked. */
function nameCell(name) {
  if (name.length <= SHOWN_CHARACTERS) return element('td.key', name);
  return element('td.key', element('details', element('summary', abridged(name)), name));
}

function copyable(line) {
  const code = element('code', line);
  const button = element('button.copy', 'Copy');
  button.addEventListener('click', () => {
    // The clipboard's own interface is not offered to a page that is opened from a file everywhere.
    getSelection().selectAllChildren(code);
    button.textContent = document.execCommand('copy') ? 'Copied' : 'Selected';
  });
  return element('div.command', code, button);
}

/**
 * A column has a `title`, a `value` to sort by, and either a `format` for numbers or a `style`. A
 * `minor` one gives way on a narrow screen. Rows with a `depth` are indented until they are sorted.
 */
function table(offered, rows, searchLabel) {
  const columns = offered.filter((column, index) => index === 0 || rows.some((row) => column.value(row) !== undefined));
  const body = element('tbody');
  const search = element('input');
  const summary = element('p.faint');
  let isSorted = false;
  const content = (column, value) => {
    if (column.style === 'key') return nameCell(value);
    if (!column.format) return element(column.style ? `td.${column.style}` : 'td', value);
    return element('td.number', value === undefined ? '' : column.format(value));
  };
  const cell = (column, row) => {
    const node = content(column, column.value(row));
    node.classList.toggle('minor', column.minor === true);
    if (column === columns[0] && row.depth && !isSorted) node.style.paddingLeft = `${10 + 16 * row.depth}px`;
    return node;
  };
  const fill = () => {
    const wanted = rows.filter((row) => !search.value || columns[0].value(row).includes(search.value));
    summary.textContent = search.value ? `${count(wanted.length)} of the ${count(rows.length)} listed here` : '';
    body.replaceChildren(...wanted.map((row) => element('tr', columns.map((column) => cell(column, row)))));
  };
  const sortBy = (column, heading) => {
    const current = heading.getAttribute('aria-sort');
    const ascending = current ? current === 'descending' : !column.format;
    headings.forEach((other) => other.removeAttribute('aria-sort'));
    heading.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
    const rank = (row) => column.value(row) ?? -Infinity;
    isSorted = true;
    rows = [...rows].sort((a, b) => ((rank(a) > rank(b)) - (rank(a) < rank(b))) * (ascending ? 1 : -1));
    fill();
  };
  const headings = columns.map((column) => {
    const heading = element(column.format ? 'th.number' : 'th', element('button', column.title));
    heading.classList.toggle('minor', column.minor === true);
    heading.addEventListener('click', () => sortBy(column, heading));
    return heading;
  });
  Object.assign(search, { type: 'search', placeholder: searchLabel, ariaLabel: searchLabel, oninput: fill });
  fill();
  const grid = element('div.scroll', element('table', element('thead', element('tr', headings)), body));
  return searchLabel ? element('div', search, summary, grid) : grid;
}

const words = (title, member, style) => ({ title, value: (row) => row[member], style });
const numbers = (title, member, format = count) => ({ title, value: (row) => row[member], format });

const minor = (column) => ({ ...column, minor: true });

const encoding = () => ({ title: 'Encoding', value: (row) => (row.encoding === 'unknown' ? undefined : row.encoding) });

function bars(description, rows, name, value, format, detail) {
  return chart(Math.max(200, 24 * rows.length), description, {
    grid: { left: 4, right: 80, top: 4, bottom: 4, containLabel: true },
    tooltip: { formatter: (point) => lines(name(rows[point.dataIndex]), detail(rows[point.dataIndex])) },
    xAxis: { type: 'value', show: false, axisLabel: { show: false } },
    yAxis: { type: 'category', inverse: true, data: rows.map(name), axisTick: { show: false } },
    series: {
      type: 'bar',
      barMaxWidth: 22,
      data: rows.map(value),
      label: { show: true, position: 'right', formatter: (point) => format(point.value) },
    },
  });
}

function memoryBars(description, rows, name) {
  return bars(description, rows, name, (row) => row.memoryBytes, size, (row) => counted(row.keys, 'key'));
}

const patternOf = (prefix) => `${prefix.approximate ? '~ ' : ''}${prefix.pattern || '""'}${prefix.whole ? '' : '…'}`;

/** The chart library's own zoom slides a large tile about, so each step in is drawn as a map of its own. */
function treemap(root) {
  const SHOWN_LEVELS = 2;
  const trail = element('nav.trail');
  let path = [root];
  // A small tile has room only for what tells it from its siblings.
  const captionOf = (prefix, parent) =>
    parent !== path.at(-1) && prefix.memoryBytes < path.at(-1).memoryBytes / 20
      ? patternOf({ ...prefix, pattern: `…${prefix.pattern.slice(parent.pattern.length)}` })
      : patternOf(prefix);
  // The library indexes plain objects by name and by label, so a space keeps a key from being `__proto__`.
  const tiles = (parent, above) => [
    ...parent.children.map((prefix) => ({
      name: ` ${abridged(patternOf(prefix))}`,
      caption: ` ${abridged(captionOf(prefix, parent))}`,
      value: prefix.memoryBytes,
      prefix,
      steps: () => [...above, prefix].filter((step) => step.children.length),
      children: prefix.children.length && above.length + 1 < SHOWN_LEVELS ? tiles(prefix, [...above, prefix]) : undefined,
    })),
    ...(parent.rest ? [{ name: ' (the rest)', value: parent.rest.memoryBytes, prefix: parent.rest, steps: () => above }] : []),
  ];
  const tip = ({ name, data: { prefix = path.at(-1) } }) =>
    lines(
      name,
      `${size(prefix.memoryBytes)}, ${share(prefix.memoryBytes, root.memoryBytes)} of all keys' memory`,
      `${counted(prefix.keys, 'key')}, ${count(prefix.expiringKeys)} with an expiry`,
      prefix.types?.join(', '),
      prefix.approximate && 'At least this much: more such keys may be counted under a * or the rest.',
    );
  const series = () => ({
    type: 'treemap',
    data: tiles(path.at(-1), []),
    left: 0,
    right: 0,
    top: 0,
    bottom: 0,
    squareRatio: 1,
    roam: false,
    nodeClick: false,
    breadcrumb: { show: false },
    label: { formatter: (point) => `${point.data.caption ?? point.name}\n ${size(point.value)}`, lineHeight: 17, fontSize: 12, padding: 2 },
    itemStyle: { gapWidth: 1 },
    upperLabel: { show: true, height: 22, color: '#fff', formatter: (point) => `${point.name}  ${size(point.value)}` },
    levels: [
      { upperLabel: { show: false }, itemStyle: { gapWidth: 3, borderColor: '#fff' } },
      ...Array(SHOWN_LEVELS).fill({ itemStyle: { borderWidth: 0, borderColorSaturation: 0.25 } }),
    ],
  });
  const connect = (drawn) => {
    const show = (steps) => {
      path = steps;
      drawn.setOption({ series: series() }, { replaceMerge: 'series' });
      trail.replaceChildren(
        ...path.map((step, index) =>
          Object.assign(element('button', index ? abridged(patternOf(step), 40) : 'All keys'), {
            disabled: step === path.at(-1),
            onclick: () => show(path.slice(0, index + 1)),
          }),
        ),
      );
    };
    drawn.on('click', ({ data }) => show([...path, ...(data.steps?.() ?? [])]));
    show(path);
  };
  return [trail, chart(400, 'A treemap of memory by key prefix', { tooltip: { formatter: tip } }, connect)];
}

/** The treemap's figures as text, which can be searched, copied and read aloud. */
function prefixTable(root, totals) {
  const below = (prefix, depth) => prefix.children.flatMap((child) => [{ ...child, depth }, ...below(child, depth + 1)]);
  const columns = [
    { title: 'Prefix', value: patternOf, style: 'key' },
    ...totals,
    minor(numbers('Share', 'memoryBytes', (bytes) => share(bytes, root.memoryBytes))),
    minor({ title: 'Types', value: (prefix) => prefix.types.join(', ') }),
  ];
  return section('Prefixes', table(columns, below(root, 0), 'Filter the listed prefixes'));
}

function keyTable(dataset) {
  const ranked = [dataset.largestKeys, dataset.longestKeys, dataset.hottestKeys, dataset.idlestKeys].flat();
  const keys = [...new Map(ranked.map((key) => [`${key.db} ${key.key}`, key])).values()];
  const columns = [
    words('Key', 'key', 'key'),
    numbers('Memory', 'memoryBytes', size),
    numbers('Elements', 'elements'),
    words('Type', 'type'),
    numbers('Db', 'db', String),
    encoding(),
    numbers('Expires', 'expiresAtMs', time),
    numbers('LFU counter', 'frequency'),
    numbers('Idle seconds', 'idleSeconds'),
    numbers('Offset', 'offset', String),
  ];
  const also = dataset.hottestKeys.length ? ', and the hottest' : dataset.idlestKeys.length ? ', and the idlest' : '';
  return section(
    'Keys',
    element('p.faint', `${count(keys.length)} of ${count(dataset.keys)}: the largest by memory and by elements${also}. For any other, use inspect --match or --key.`),
    table(columns, keys, `Filter these ${count(keys.length)} keys`),
  );
}

function datasetSections(dataset) {
  const { memory, prefixes } = dataset;
  const never = dataset.expiry.at(-1);
  const isSnapshot = dataset !== report;
  const heading = isSnapshot && section('The snapshot alone, before the commands above', element('p', 'What follows is not the dataset that the log leaves. For that, add --replay.'));
  const figures = element(
    'div.row',
    figure(isSnapshot ? 'Keys in the snapshot' : 'Keys', count(dataset.keys), `in ${counted(dataset.databases.length, 'database')}`),
    figure(isSnapshot ? 'Memory of the snapshot' : 'Estimated memory', size(dataset.estimatedMemoryBytes), `in ${serverName(memory.server)}${memory.calibrated ? '' : ' (an unmeasured model)'}; keys alone ${size(memory.keyBytes)}`),
    figure('Never expires', size(never.memoryBytes), `${share(never.memoryBytes, memory.keyBytes)} of the keys' memory`),
    figure('Keys with an expiry', count(dataset.expiringKeys), `${count(dataset.keysExpiredNow)} had expired when this was made`),
  );
  if (dataset.keys === 0) return isSnapshot ? [] : [figures];
  const totals = [numbers('Keys', 'keys'), numbers('Memory', 'memoryBytes', size), minor(numbers('Expiring', 'expiringKeys'))];
  const types = [...dataset.types].sort((a, b) => b.memoryBytes - a.memoryBytes);
  return [
    heading,
    figures,
    section(
      'Memory by prefix',
      element('p.faint', 'A * stands for IDs. Click a tile to zoom in, and the trail to go back.'),
      ...treemap(prefixes),
    ),
    element(
      'div.row',
      section('Memory by type', memoryBars('Memory by type', types, (row) => row.type)),
      section(`Memory by expiry, from ${time(dataset.expiryFromMs)}`, memoryBars('Memory by expiry', dataset.expiry, (row) => row.range)),
    ),
    keyTable(dataset),
    prefixTable(prefixes, totals),
    element(
      'div.row',
      section('Encodings', table([words('Type', 'type'), encoding(), ...totals], dataset.encodings)),
      section('Databases', table([numbers('Db', 'db', String), ...totals], dataset.databases)),
    ),
  ];
}

const isBurst = (event) => event.deletedKeys > 0;

/** Flushes and swaps, the latest first; then bursts of deletes, the largest first. */
const byGravity = (events) => [...events].reverse().sort((a, b) => isBurst(a) - isBurst(b) || b.deletedKeys - a.deletedKeys);

function destruction(event) {
  const facts = [
    isBurst(event) && `${counted(event.deletedKeys, 'key')} named`,
    `db ${event.db}`,
    event.timeMs !== undefined && time(event.timeMs),
    `at ${event.at}`,
  ];
  const title = element('p', element('strong', event.command), ' ', element('span.faint', facts.filter(Boolean).join(' · ')));
  return element(isBurst(event) ? 'div.event' : 'div.event.grave', title, copyable(event.undo));
}

function timeline(log) {
  const { axis, stepWidth, steps } = log.timeline;
  const timed = axis === 'timeMs';
  const stepOf = (event) => Math.max(0, Math.floor((event[axis] - steps[0].start) / stepWidth));
  const series = (name, member, color) => ({
    name,
    color,
    type: 'bar',
    stack: 'commands',
    barCategoryGap: '10%',
    data: steps.map((step) => step[member]),
  });
  // Flushes come first, and a label is left out where it would run into an earlier one.
  const room = (steps.length * 110) / Math.max(200, innerWidth - 200);
  const labelled = [];
  const mark = (event) => {
    const step = stepOf(event);
    const show = labelled.every((other) => Math.abs(other - step) >= room) && labelled.push(step) > 0;
    const lineStyle = isBurst(event) ? { opacity: 0.4 } : { type: 'solid', width: 2 };
    return { xAxis: step, name: event.command, label: { show }, lineStyle };
  };
  const markLine = {
    symbol: 'none',
    silent: true,
    data: byGravity(log.destructive).slice(0, 50).map(mark),
    lineStyle: { color: RED },
    label: { formatter: (point) => point.name, color: RED },
  };
  const unit = timed
    ? `Each bar is ${counted(stepWidth / 1000, 'second')}.`
    : `Timestamps do not cover the log, so each bar is ${counted(stepWidth, 'command')}.`;
  return section(
    'Timeline',
    element('p.faint', unit),
    chart(300, 'Writes and deletes along the log', {
      grid: { left: 30, right: 50, top: 50, bottom: 44, containLabel: true },
      legend: { top: 0, right: 0, icon: 'rect' },
      tooltip: { trigger: 'axis' },
      dataZoom: { type: 'slider', height: 20, bottom: 10 },
      xAxis: { type: 'category', data: steps.map((step) => (timed ? time : count)(step.start)) },
      yAxis: { type: 'value', minInterval: 1 },
      series: [series('Writes', 'writes', PALETTE[0]), { ...series('Deletes and flushes', 'deletes', RED), markLine }],
    }),
  );
}

function logSections(log) {
  const timed = log.firstTimeMs !== undefined;
  return [
    element(
      'div.row',
      figure('Commands', count(log.commands), `in ${counted(log.parts.length, 'part')}`),
      figure('Destructive', count(log.destructiveCount), 'flushes, swaps and bursts of deletes'),
      figure('Last write', timed ? time(log.lastTimeMs) : 'unknown', timed ? `the first at ${time(log.firstTimeMs)}` : 'the log has no timestamps'),
    ),
    log.destructive.length > 0 &&
      section('Destructive commands, each with the line that undoes it', element('div.scroll', byGravity(log.destructive).map(destruction))),
    log.timeline.steps.length > 0 && timeline(log),
    element(
      'div.row',
      section('Commands', table([words('Name', 'name'), numbers('Count', 'count'), numbers('Size', 'bytes', size)], log.commandsByName)),
      section(
        log.writeCountsExact ? 'Most written keys' : 'Most written keys (approximate: counts may be too low)',
        table([words('Key', 'key', 'key'), numbers('Db', 'db', String), numbers('Writes', 'writes')], log.mostWrittenKeys),
      ),
    ),
    log.parts.length > 1 &&
      section('Parts', table([words('File', 'file', 'key'), numbers('Commands', 'commands'), numbers('Size', 'fileBytes', size)], log.parts)),
  ];
}

function damageSection(damage) {
  const stretch = (range) => {
    const node = element(range.readable ? 'span' : 'span.unreadable');
    node.style.flexGrow = range.length;
    node.title = `${range.readable ? 'Readable' : 'Unreadable'}: ${counted(range.length, 'byte')} at offset ${range.offset}`;
    return node;
  };
  const { missing } = damage;
  // Where nothing tells how much is gone, the map must still not look whole.
  const gone = (file) => {
    if (missing?.file !== file) return false;
    const node = Object.assign(element('span.missing'), { title: missing.message });
    node.style.flexGrow = missing.estimatedBytes;
    return node;
  };
  const files = [...new Set(damage.ranges.map((range) => range.file))];
  const bad = damage.ranges.filter((range) => !range.readable);
  return element(
    'section.damaged',
    element('h2', `Damaged: ${damage.coverage}`),
    element('p', `First at offset ${damage.offset} of ${damage.file}: ${damage.message}.`),
    missing && element('p', element('strong', `Missing: ${missing.message}.`)),
    files.map((file) =>
      element('div', element('span.faint', file), element('div.map', damage.ranges.filter((range) => range.file === file).map(stretch), gone(file))),
    ),
    bad.length > 0 && table([words('Unreadable in', 'file', 'key'), numbers('Offset', 'offset', String), numbers('Bytes', 'length')], bad),
    element('p', 'For the cause and the repair:'),
    copyable(damage.next),
  );
}

function growthSections({ total, families }) {
  const change = (row, what) => row[`${what}InB`] - row[`${what}InA`];
  const columns = [
    words('Family', 'pattern', 'key'),
    { title: 'Memory', value: (row) => change(row, 'memoryBytes'), format: signed(size) },
    { title: 'Keys', value: (row) => change(row, 'keys'), format: signed(count) },
    ...[numbers('Memory in A', 'memoryBytesInA', size), numbers('Memory in B', 'memoryBytesInB', size)].map(minor),
    ...[numbers('Keys in A', 'keysInA'), numbers('Keys in B', 'keysInB')].map(minor),
  ];
  const side = (title, sign) => {
    const rows = families.filter((row) => sign * change(row, 'memoryBytes') > 0).slice(0, 12);
    const detail = (row) => `${count(row.keysInA)} to ${counted(row.keysInB, 'key')}`;
    return rows.length > 0 && section(title, bars(title, rows, (row) => abridged(row.pattern, 24), (row) => sign * change(row, 'memoryBytes'), size, detail));
  };
  return [
    element(
      'div.row',
      figure('Keys', signed(count)(change(total, 'keys')), `from ${count(total.keysInA)} to ${count(total.keysInB)}`),
      figure('Memory of the keys', signed(size)(change(total, 'memoryBytes')), `from ${size(total.memoryBytesInA)} to ${size(total.memoryBytesInB)}`),
    ),
    element('div.row', side('Grew', 1), side('Shrank', -1)),
    section('Families whose size changed', table(columns, families, 'Filter the listed families')),
  ];
}

function header(dataset = {}) {
  const facts = [
    (report.format === 'rdb' && report.version) || FORMATS[report.format],
    report.fileBytes !== undefined && size(report.fileBytes),
    dataset.writer && `written by ${dataset.writer}`,
    dataset.savedAtMs !== undefined && `${report.log ? 'snapshot ' : ''}saved at ${time(dataset.savedAtMs)}`,
    report.format === 'rdb' && !report.damage && dataset.loadsIn && `loads in ${dataset.loadsIn}`,
    dataset.modules?.length && `modules: ${dataset.modules.map((module) => module.type).join(', ')}`,
    dataset.functions?.length && `functions: ${dataset.functions.join(', ')}`,
  ];
  return element(
    'header',
    element('h1', report.path),
    element('p.faint', facts.filter(Boolean).join(' · ')),
    report.notes.map((text) => element('p.note', text)),
  );
}

const dataset = report.byPrefix ? undefined : report.keys === null ? report.snapshot : report;
document.title = `${report.path} · rdbkit ${report.byPrefix ? 'diff' : 'inspect'}`;
document.body.append(
  element(
    'main',
    header(dataset),
    report.damage && damageSection(report.damage),
    report.log && logSections(report.log),
    dataset && datasetSections(dataset),
    report.byPrefix && growthSections(report.byPrefix),
  ),
);
pendingCharts.forEach((draw) => draw());
