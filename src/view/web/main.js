// Starts the view, and wires the page's controls, its keys and its address to it.

import { byId, html, inputById, say } from './dom.js';
import { TOPICS } from './moments.js';
import { groupsIn } from './network.js';
import { download, legend, picture } from './picture.js';
import { follow, isLive } from './source.js';
import { Trace } from './trace.js';
import { View } from './view.js';

/** The button that each key presses. */
const KEYS = new Map(Object.entries({
  ' ': 'play', ArrowLeft: 'previous', ArrowRight: 'next', PageUp: 'previous-step', PageDown: 'next-step', Home: 'first', End: 'last',
  '+': 'zoom-in', '=': 'zoom-in', '-': 'zoom-out', 0: 'fit', e: 'log', s: 'sequence', w: 'wide', Escape: 'close',
}));
const PANS = new Map(Object.entries({ ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] }));

/** @param {View} view */
function pictureOf(view) {
  return picture(view.map, `${view.trace.network.name}: the tree of ${view.group}`);
}

/** @param {View} view */
function wireButtons(view) {
  /** @param {string} pane */
  const showPane = (pane) => {
    document.body.dataset.pane = view.pane = pane;
    for (const id of ['log', 'sequence']) byId(id).setAttribute('aria-pressed', String(id === pane));
    view.draw(0);
  };
  const clicks = {
    'zoom-in': () => view.zoom.scale(1.3),
    'zoom-out': () => view.zoom.scale(1 / 1.3),
    fit: () => view.zoom.fit(),
    wide: () => byId('wide').setAttribute('aria-pressed', String(document.body.classList.toggle('wide'))),
    save: () => download(pictureOf(view), view.trace.network.name),
    log: () => showPane('log'),
    sequence: () => showPane('sequence'),
    close: () => view.select(undefined),
  };
  for (const [id, click] of Object.entries(clicks)) byId(id).addEventListener('click', click);
  addEventListener('resize', () => view.draw(0));
}

/** @param {View} view */
function wireFilter(view) {
  const { filter } = view;
  for (const [topic, words, title] of TOPICS) {
    const box = html('input', { type: 'checkbox', 'data-topic': topic, checked: filter.topics.has(topic) });
    box.addEventListener('change', () => {
      if (!filter.topics.delete(topic)) filter.topics.add(topic);
      view.reload();
    });
    byId('topics').append(html('label', { title }, box, words));
  }
  byId('group').addEventListener('change', () => {
    const { value } = inputById('group');
    filter.group = value === 'new' ? groupsIn(prompt('A multicast group, such as 239.1.2.3') ?? '')[0] ?? '' : value;
    view.drawGroups();
    view.reload();
  });
}

/** @param {View} view */
function wireKeys(view) {
  addEventListener('keydown', (event) => {
    const { target, key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element) || target.matches('select')) return;
    if (key === ' ' && target.matches('button, summary, [type=checkbox]')) return;
    const [pan, id] = [event.shiftKey ? PANS.get(key) : undefined, KEYS.get(key)];
    if (pan) view.zoom.pan(pan[0], pan[1]);
    else if (id) byId(id).click();
    else return;
    event.preventDefault();
  });
}

/**
 * `#step=4&group=239.1.1.1` opens at the end of that step of the scenario, and `&picture` shows only the drawing.
 * @param {View} view
 */
function obeyAddress(view) {
  const wishes = new URLSearchParams(location.hash.slice(1));
  view.filter.group = groupsIn(wishes.get('group') ?? '')[0] ?? '';
  view.reload();
  const isWithin = (/** @type {import('./trace.js').Item} */ item) => item.kind === 'step' && item.number <= Number(wishes.get('step'));
  if (wishes.has('step')) view.player.go(view.player.moments.map(({ items }) => items.some(isWithin)).lastIndexOf(true));
  if (wishes.has('picture')) document.body.replaceChildren(pictureOf(view));
}

/** @param {Trace} trace */
function begin(trace) {
  const view = new View(trace);
  byId('legend').append(...legend());
  if (isLive) say(byId('hint'), 'Click a host to join, leave or send, a link to cut it, or a router to see its tables or kill it.');
  [wireButtons, wireFilter, wireKeys, obeyAddress].forEach((wire) => wire(view));
  addEventListener('hashchange', () => obeyAddress(view));
  return view;
}

/** @type {View | undefined} */
let view;

follow((records, time = 0) => {
  const [first] = records;
  const trace = first?.kind === 'header' ? new Trace(first) : view?.trace;
  if (!trace) return;
  for (const record of records) if (record.kind !== 'header') trace.add(record);
  const isAfresh = trace !== view?.trace;
  view = view ?? begin(trace);
  Object.assign(view, { trace, time });
  if (isLive) view.reload();
  if (isLive && isAfresh) view.player.goLive();
  document.documentElement.dataset.ready = 'true';
}).catch((error) => {
  say(byId('trouble'), error.message);
  if (!isLive) throw error;
});
