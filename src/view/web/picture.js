// The key to the drawing, and the drawing as an SVG file of its own.

import { byId, html, svg } from './dom.js';
import { placing, rectangle, widthOf } from './geometry.js';

/** @returns {[string, Element][]} Each symbol is 36 units wide, around the origin. */
function symbols() {
  /** @param {string} state @param {boolean} isCore */
  const router = (state, isCore) => svg('g', { class: 'node router', 'data-state': state, 'data-core': String(isCore) },
    svg('rect', { class: 'ring', ...rectangle({ w: 11, h: 11 }, 11) }), svg('rect', { class: 'body', ...rectangle({ w: 7, h: 7 }, 7) }));
  /** @param {string} state @param {Element[]} marks */
  const wire = (state, ...marks) => svg('g', {}, svg('g', { class: 'wire', 'data-state': state }, svg('path', { d: 'M-15 0H15' })), ...marks);
  const arrow = (/** @type {string} */ state) => svg('path', { class: `arrow ${state}`, d: 'M-5 -8L9 0L-5 8Z' });
  return [
    ['core', router('core', true)],
    ['on the tree', router('on-tree', false)],
    ['member', svg('g', { class: 'node host', 'data-state': 'member' }, svg('rect', { class: 'body', ...rectangle({ w: 9, h: 8 }, 2) }))],
    ['branch, to the parent', wire('tree', arrow('tree'))],
    ['pending join', wire('joining')],
    ['cut', wire('cut', svg('path', { class: 'cross', d: 'M-7 -7L7 7M-7 7L7 -7' }))],
    ['designated router', svg('g', { class: 'dr' }, svg('rect', rectangle({ w: 11, h: 7 }, 3)), svg('text', {}, 'DR'))],
  ];
}

export function legend() {
  return symbols().map(([words, symbol]) => html('span', {}, svg('svg', { viewBox: '-18 -13 36 26', class: 'drawing', 'aria-hidden': 'true' }, symbol), words));
}

/** @param {import('./map.js').NetworkMap} map @param {string} title */
export function picture(map, title) {
  const { x, y, w: halfWidth, h } = map.bounds();
  const key = svg('g', { class: 'drawing' });
  let width = 0;
  for (const [words, symbol] of symbols()) {
    key.append(svg('g', { transform: placing({ x: width + 18, y: 0 }) }, symbol, svg('text', { class: 'key', x: 20 }, words)));
    width += 56 + widthOf(words, 12);
  }
  key.setAttribute('transform', placing({ x: x - width / 2, y: y + h + 12 }));
  const drawing = /** @type {Element} */ (map.element.cloneNode(true));
  for (const element of drawing.querySelectorAll('.grip, g:empty, text:empty')) element.remove();
  for (const element of drawing.querySelectorAll('[role]')) {
    for (const name of ['role', 'tabindex', 'aria-pressed', 'aria-label']) element.removeAttribute(name);
  }
  // Many programs besides browsers ignore `dominant-baseline`.
  for (const text of [drawing, key].flatMap((part) => [...part.querySelectorAll('text')])) text.setAttribute('dy', '0.35em');
  const w = Math.max(halfWidth, width / 2 + 10);
  const frame = { x: Math.round(x - w), y: Math.round(y - h), width: Math.round(2 * w), height: Math.round(2 * h + 36) };
  return svg('svg', { xmlns: 'http://www.w3.org/2000/svg', viewBox: Object.values(frame).join(' '), width: frame.width, height: frame.height },
    svg('title', {}, title), svg('style', {}, byId('drawing-style').textContent?.replace(' dominant-baseline: central;', '') ?? ''), svg('rect', { ...frame, fill: '#fff' }), drawing, key);
}

/** @param {Element} image @param {string} name */
export function download(image, name) {
  const href = `data:image/svg+xml,${encodeURIComponent(image.outerHTML)}`;
  html('a', { href, download: `${name}.svg` }).click();
}
