// The moments as a sequence diagram, with a lane for each node that takes part.

import { html, svg } from './dom.js';
import { rectangle, widthOf } from './geometry.js';
import { classOf, wordsFor } from './log.js';

/** @typedef {import('./trace.js').Item} Item */
/** @typedef {import('./trace.js').Trace} Trace */

const [MARGIN, LINE] = [62, 17];

/** @param {Trace} trace @param {Item} item @returns {string[]} */
function partiesTo(trace, item) {
  if (item.kind === 'frame') return [...(item.sender ? [item.sender] : []), ...(item.arrives === null ? [] : trace.receiversOf(item))];
  if (item.kind === 'event') return [item.router];
  return item.kind === 'heard' ? [item.host] : [];
}

/** @param {string} text @param {number} width */
function wrap(text, width) {
  const lines = [''];
  for (const word of text.split(' ')) {
    if (lines[lines.length - 1] && widthOf(lines[lines.length - 1] + word, 12) > width) lines.push('');
    lines[lines.length - 1] += `${word} `;
  }
  return lines;
}

/** @param {import('./trace.js').Frame} frame @param {number[]} xs The sender's lane first. @param {number} y @param {number} width */
function arrow(frame, [from = MARGIN, ...ends], y, width) {
  const tips = ends.length ? ends : [from + 28];
  const [left, right] = [Math.min(from, ...tips), Math.max(from, ...tips)];
  const text = `${frame.message.name} · ${frame.link}${frame.arrives === null ? ', lost' : ''}`;
  const half = widthOf(text, 12) / 2;
  const head = (/** @type {number} */ x) => (frame.arrives === null ? `M${x - 5} ${y - 5}l10 10m0 -10l-10 10` : `M${x} ${y}l${x > from ? -9 : 9} -4v8Z`);
  return [
    svg('path', { class: frame.message.topic === 'data' ? 'data' : 'control', d: `M${left} ${y}H${right}${tips.map(head).join('')}` }),
    svg('circle', { cx: from, cy: y, r: 3 }),
    svg('text', { class: 'name', x: Math.max(MARGIN + half, Math.min(width - half, (left + right) / 2)), y: y - 7 }, text),
  ];
}

/**
 * The moments from the place `from`. Each has its place as `data-moment`.
 * @param {Trace} trace @param {import('./moments.js').Moment[]} moments @param {number} from @param {import('./log.js').Go} go
 * @param {{ width: number, layout: import('./layout.js').Layout }} room
 */
export function sequence(trace, moments, from, go, room) {
  const xOf = (/** @type {string} */ node) => room.layout.nodes.get(node)?.x ?? 0;
  const lanes = [...new Set(moments.flatMap((moment) => moment.items.flatMap((item) => partiesTo(trace, item))))].sort((a, b) => xOf(a) - xOf(b));
  const least = Math.max(...lanes.map((lane) => widthOf(lane, 12) + 10), 26);
  const pitch = Math.max(least, (room.width - MARGIN) / (lanes.length || 1));
  const width = Math.max(room.width, MARGIN + pitch * lanes.length);
  const laneOf = (/** @type {string} */ node) => MARGIN + pitch * (lanes.indexOf(node) + 0.5);

  let y = 0;
  /** @param {Item} item */
  const shapesOf = (item) => {
    const xs = partiesTo(trace, item).map(laneOf);
    if (item.kind === 'frame') return arrow(item, xs, (y += 30) - 8, width);
    const [x = MARGIN - 6] = xs;
    const isLeftward = x - MARGIN > width - x;
    const lines = wrap(wordsFor(trace, item), Math.min(room.width - MARGIN, (isLeftward ? x - MARGIN : width - x) - 14));
    const dot = xs.map((cx) => svg('circle', { class: 'state', cx, cy: y + 11, r: 4 }));
    return [...dot, ...lines.map((line) => svg('text', { x: x + (isLeftward ? -9 : 9), y: (y += LINE) - 2, 'text-anchor': isLeftward && 'end' }, line))];
  };
  const bands = svg('g');
  const rows = moments.flatMap((moment, at) => {
    const top = y;
    const items = moment.items.map((item) => {
      const [start, shapes] = [y, shapesOf(item)];
      const grip = svg('rect', { class: 'grip', y: start, width, height: y - start });
      return svg('g', { class: classOf(item), 'aria-label': wordsFor(trace, item), onclick: () => go(from + at, item) }, grip, ...shapes);
    });
    y = Math.max(y, top + LINE) + 6;
    bands.append(svg('g', { 'data-moment': from + at }, svg('rect', { y: top, width, height: y - top }), svg('text', { class: 'time', x: 2, y: top + 15 }, moment.time.toFixed(4))));
    return items;
  });
  const heads = lanes.map((lane) => svg('g', { transform: `translate(${laneOf(lane)} 14)`, 'data-lane': lane },
    svg('rect', rectangle({ w: widthOf(lane, 12) / 2 + 4, h: 10 }, trace.network.routers.has(lane) ? 10 : 1)), svg('text', { y: 4 }, lane)));
  const lifelines = svg('path', { class: 'lanes', d: lanes.map((lane) => `M${laneOf(lane)} 0V${y}`).join('') });
  return html('div', { class: 'sequence' }, svg('svg', { class: 'heads', width, height: 28 }, ...heads), svg('svg', { width, height: y }, bands, lifelines, ...rows));
}
