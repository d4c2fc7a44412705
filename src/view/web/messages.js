// The messages of a moment, moving along their links.

import { svg } from './dom.js';
import { around, between, clearest, outside, pathThrough, placing, rectangle, widthOf } from './geometry.js';

/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {import('./trace.js').Frame} Frame */

/**
 * The point so far along a way, and the leg that it is on.
 * @param {Point[]} way @param {number} share
 */
function along(way, share) {
  const legs = way.slice(1).map((to, at) => ({ from: way[at], to, length: Math.hypot(to.x - way[at].x, to.y - way[at].y) }));
  let left = share * legs.reduce((sum, leg) => sum + leg.length, 0);
  const leg = legs.find(({ length }, at) => at === legs.length - 1 || (left -= length) < 0 && (left += length) >= 0) ?? legs[0];
  return placing(between(leg.from, leg.to, left / (leg.length || 1)), leg.from, leg.to);
}

export class Messages {
  /** @param {import('./map.js').NetworkMap} map @param {(selection: import('./map.js').Selection) => void} select */
  constructor(map, select) {
    this.map = map;
    this.select = select;
    this.bounds = map.bounds();
    this.layer = map.element.appendChild(svg('g'));
    /** @type {((share: number) => void)[]} Each puts something where it is at a share of the journey. */
    this.movers = [];
    this.request = 0;
  }

  /** @param {import('./trace.js').Trace} trace @param {Frame[]} frames @param {number} milliseconds 0 shows them arrived. */
  show(trace, frames, milliseconds) {
    cancelAnimationFrame(this.request);
    this.layer.replaceChildren();
    this.map.paths.replaceChildren();
    this.movers = [];
    const taken = this.map.taken();
    const keyOf = (/** @type {Frame} */ frame) => `${frame.link} ${frame.sender} ${frame.message.name}`;
    for (const frame of frames) {
      const alike = frames.filter((other) => keyOf(other) === keyOf(frame));
      if (alike[0] === frame) this.add(frame, trace.receiversOf(frame), alike.length, taken);
    }
    const isStill = !milliseconds || matchMedia('(prefers-reduced-motion: reduce)').matches;
    const began = performance.now();
    const draw = () => {
      const share = isStill ? 1 : Math.min(1, (performance.now() - began) / milliseconds);
      for (const move of this.movers) move(share);
      if (share < 1) this.request = requestAnimationFrame(draw);
    };
    draw();
  }

  /** @param {Frame} frame @param {string[]} receivers @param {number} count @param {import('./geometry.js').Box[]} taken */
  add(frame, receivers, count, taken) {
    const { ports, layout, paths, lines } = this.map;
    const hub = layout.hubs.get(frame.link);
    if (!hub) return;
    const port = ports.get(`${frame.link} ${frame.sender}`);
    const start = port ? [outside(port.node, port.anchor, 0), port.anchor] : [hub, hub];
    const isLost = frame.arrives === null;
    const kind = `message ${frame.message.topic === 'data' ? 'data' : 'control'}${isLost ? ' lost' : ''}`;
    const ends = isLost ? [] : receivers.flatMap((node) => ports.get(`${frame.link} ${node}`) ?? []);
    const ways = ends.map((end) => [...start, end.anchor, outside(end.node, end.anchor, end.marks.hasChildNodes() ? end.offset + 20 : 10)]);
    for (const way of ways.length ? ways : [[start[0], between(start[0], start[1], 0.7)]]) {
      paths.append(svg('path', { class: kind, d: pathThrough(...way) }));
      const head = paths.appendChild(svg('path', { class: `${kind} head`, d: isLost ? 'M-8 -8L8 8M-8 8L8 -8' : 'M-9 -9L10 0L-9 9L-4 0Z' }));
      this.movers.push((share) => head.setAttribute('transform', along(way, share)));
    }

    const text = `${frame.message.name}${count > 1 ? ` ×${count}` : ''}${isLost ? ', lost' : ''}`;
    const places = around(hub, widthOf(text, 15) / 2 + 7, 12, [4, 16, 30]);
    const inSight = places.filter(({ x, w }) => Math.abs(x - this.bounds.x) + w <= this.bounds.w);
    const place = clearest(inSight.length ? inSight : places, taken, lines);
    taken.push(place);
    const label = svg('g', { class: `${kind} label`, 'data-message': frame.message.name, 'data-on': frame.link, onclick: () => this.select({ kind: 'frame', frame }) },
      svg('rect', rectangle(place, frame.message.topic === 'data' ? 0 : 12)), svg('text', {}, text));
    this.layer.append(label);
    this.movers.push((share) => label.setAttribute('transform', placing(between(start[0], place, Math.min(1, 2 * share)))));
  }
}
