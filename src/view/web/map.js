// The drawing of the network. It is built once, and a scene then only changes attributes and tags.

import { change, clamp, say, svg } from './dom.js';
import { around, between, clearest, outside, pathThrough, placing, rectangle, widthOf } from './geometry.js';
import { isLine, layOut } from './layout.js';

/** @typedef {import('./geometry.js').Box} Box */
/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {{ kind: 'node' | 'link', name: string } | { kind: 'frame', frame: import('./trace.js').Frame }} Selection */
/** @typedef {{ node: Box, anchor: Point, offset: number, wire: Element, marks: Element }} Port `anchor` is where its wire meets the link's hub, and `offset` how far along it the DR's mark is. */

const STATE_WORDS = new Map([['off', 'off the tree'], ['on-tree', 'on the tree'], ['tree', 'on the tree'], ['halted', 'not running']]);

export class NetworkMap {
  /** @param {import('./network.js').Network} network @param {(selection: Selection) => void} select */
  constructor(network, select) {
    this.network = network;
    this.layout = layOut(network);
    /** @type {Map<string, Port>} By link and node. */
    this.ports = new Map();
    /** @type {Map<string, Element>} */
    this.links = new Map();
    /** @type {Map<string, { element: Element, tag: Element, text: string, place?: Box }>} */
    this.nodes = new Map();
    const layers = { wires: svg('g'), hubs: svg('g'), nodes: svg('g'), marks: svg('g', { class: 'marks' }) };
    /** Under the labels. */
    this.paths = svg('g', { class: 'paths' });
    this.element = svg('g', { class: 'drawing' }, layers.wires, this.paths, layers.hubs, layers.nodes, layers.marks);

    for (const [name, hub] of this.layout.hubs) {
      const link = /** @type {import('./network.js').Link} */ (network.links.get(name));
      const shape = isLine(network, link) ? 'line' : 'bar';
      const onclick = () => select({ kind: 'link', name });
      const element = svg('g', { class: `link ${shape}`, 'data-link': name, transform: placing(hub), onclick },
        svg('rect', rectangle(hub, 3)), svg('text', {}, name));
      this.links.set(name, layers.hubs.appendChild(element));
      for (const owner of link.nodes) {
        const node = /** @type {Box} */ (this.layout.nodes.get(owner));
        const reach = shape === 'bar' ? hub.w - 7 : 0;
        const anchor = { x: clamp(node.x, hub.x - reach, hub.x + reach), y: hub.y };
        const d = pathThrough(node, anchor);
        const wire = svg('g', { class: `wire ${link.link}`, 'data-port': `${name} ${owner}` }, svg('path', { d }), svg('path', { d, class: 'grip' }));
        wire.addEventListener('click', onclick);
        this.ports.set(`${name} ${owner}`, { node, anchor, offset: this.roomForMark(node, anchor), wire: layers.wires.appendChild(wire), marks: layers.marks.appendChild(svg('g')) });
      }
    }
    for (const [name, box] of this.layout.nodes) {
      const isRouter = network.routers.has(name);
      const element = svg('g', { class: `node ${isRouter ? 'router' : 'host'}`, 'data-node': name, transform: placing(box), onclick: () => select({ kind: 'node', name }) },
        isRouter && svg('rect', { class: 'ring', ...rectangle({ w: box.w + 5, h: box.h + 5 }, box.h + 5) }),
        svg('rect', { class: 'body', ...rectangle(box, isRouter ? box.h : 2) }),
        svg('text', {}, name));
      const tag = layers.marks.appendChild(svg('text', { class: 'tag', 'data-tag': name }));
      this.nodes.set(name, { element: layers.nodes.appendChild(element), tag, text: '' });
    }
    this.lines = [...this.ports.values()].map((port) => [port.node, port.anchor]);
    /** @type {Box[]} What nothing else may cover. */
    this.boxes = [...this.layout.nodes.values(), ...this.layout.hubs.values()];
  }

  /**
   * With room for tags and messages.
   * @returns {Box}
   */
  bounds() {
    const [xs, ys] = [this.boxes.flatMap(({ x, w }) => [x - w, x + w]), this.boxes.flatMap(({ y, h }) => [y - h, y + h])];
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    return { x: (left + right) / 2, y: (top + bottom) / 2, w: (right - left) / 2 + 40, h: (bottom - top) / 2 + 32 };
  }

  /**
   * How far from a node a mark must be to clear those of its other links.
   * @param {Box} node @param {Point} anchor
   */
  roomForMark(node, anchor) {
    const others = [...this.ports.values()].filter((port) => port.node === node).map((port) => outside(node, port.anchor, port.offset));
    const isClear = (/** @type {Point} */ mark) => others.every(({ x, y }) => Math.abs(x - mark.x) > 22 || Math.abs(y - mark.y) > 14);
    return [9, 16, 23, 30].find((offset) => isClear(outside(node, anchor, offset))) ?? 30;
  }

  /** @param {Box} node @returns {Box[]} */
  marksOf(node) {
    return [...this.ports.values()].filter((port) => port.node === node).map((port) => ({ ...outside(node, port.anchor, port.offset), w: 11, h: 7 }));
  }

  /** Everything with writing in it, as now drawn. */
  taken() {
    return [...this.boxes, ...[...this.nodes.values()].flatMap((node) => node.place ?? [])];
  }

  /** @param {import('./scene.js').Scene} scene @param {Selection | undefined} selection */
  show(scene, selection) {
    const isChosen = (/** @type {string} */ kind, /** @type {string} */ name) => String(selection?.kind === kind && 'name' in selection && selection.name === name);
    for (const [name, element] of this.links) {
      const state = scene.links.get(name) ?? 'off';
      change(element, 'data-state', state);
      change(element, 'aria-pressed', isChosen('link', name));
      change(element, 'aria-label', `link ${name}, ${STATE_WORDS.get(state) ?? state}`);
    }
    for (const [key, port] of this.ports) {
      const look = scene.ports.get(key);
      if (look) showPort(port, look);
    }
    for (const [name, node] of this.nodes) {
      const { state, tag } = scene.nodes.get(name) ?? { state: 'off', tag: '' };
      change(node.element, 'data-state', state);
      change(node.element, 'data-core', String(tag.endsWith('core')));
      change(node.element, 'aria-pressed', isChosen('node', name));
      change(node.element, 'aria-label', `${this.network.routers.has(name) ? 'router' : 'host'} ${name}, ${STATE_WORDS.get(state) ?? state} ${tag}`);
      if (tag.length !== node.text.length) this.placeTag(name, tag);
      say(node.tag, (node.text = tag));
    }
  }

  /** @param {string} name @param {string} text */
  placeTag(name, text) {
    const [node, box] = [this.nodes.get(name), this.layout.nodes.get(name)];
    if (!node || !box) return;
    node.place = undefined;
    if (!text) return;
    const gaps = this.network.routers.has(name) ? [7, 16, 26] : [3, 12];
    node.place = clearest(around(box, widthOf(text, 15) / 2 + 2, 8, gaps), [...this.taken(), ...this.marksOf(box)], this.lines);
    change(node.tag, 'transform', placing(node.place));
  }
}

/** @param {Port} port @param {import('./scene.js').PortLook} look */
function showPort({ node, anchor, offset, wire, marks }, { state, upward, dr }) {
  const look = [upward && 'upward', dr && 'dr', state].filter(Boolean).join(' ');
  if (wire.getAttribute('data-look') === look) return;
  wire.setAttribute('data-look', look);
  wire.setAttribute('data-state', state);
  marks.replaceChildren();
  if (upward) {
    const transform = placing(outside(node, anchor, dr ? offset + 18 : 15), node, anchor);
    marks.append(svg('path', { class: `arrow ${state}`, d: 'M-5 -8L9 0L-5 8Z', transform }));
  }
  if (state === 'cut') {
    const transform = placing(between(outside(node, anchor, 0), anchor, 0.35));
    marks.append(svg('path', { class: 'cross', d: 'M-7 -7L7 7M-7 7L7 -7', transform }));
  } else if (dr) {
    const transform = placing(outside(node, anchor, offset));
    marks.append(svg('g', { class: 'dr', transform }, svg('rect', rectangle({ w: 11, h: 7 }, 3)), svg('text', {}, 'DR')));
  }
}
