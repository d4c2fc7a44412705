// Finds a place for every node and link. The same network always gets the same drawing.
//
// Stress minimisation (Zheng, Pawar and Goodman, "Graph drawing by stochastic gradient descent") gives the shape.
// Small moves then remove what makes a drawing hard to read: overlaps, crossings and lines through labels.

import { apart, boxOf, cross, gapToLine } from './geometry.js';

/** @typedef {import('./geometry.js').Box} Box */
/** @typedef {import('./network.js').Network} Network */
/** @typedef {import('./network.js').Link} Link */
/** @typedef {Box & { pin: number[] | null, edges: Edge[], id: number }} Vertex */
/** @typedef {{ from: Vertex, to: Vertex, length: number }} Edge */
/** @typedef {{ nodes: Map<string, Box>, hubs: Map<string, Box> }} Layout A link's hub is its bar or, on a plain line, its label. */

/**
 * A link between just two routers is a line. Any other is a bar.
 * @param {Network} network @param {Link} link
 */
export function isLine(network, link) {
  return link.nodes.length === 2 && link.nodes.every((node) => network.routers.has(node));
}

/** @param {number} seed */
function generator(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** @param {Network} network */
function graphOf(network) {
  /** @type {Vertex[]} */
  const vertices = [];
  /** @type {Edge[]} */
  const edges = [];
  /** @param {Box} box @param {number[] | null} pin */
  const add = (box, pin) => vertices[vertices.push({ ...box, pin, edges: [], id: vertices.length }) - 1];
  /** @param {Vertex} from @param {Vertex} to @param {number} length */
  const join = (from, to, length) => [edges, from.edges, to.edges].forEach((list) => list.push({ from, to, length }));
  /** @type {Map<string, Vertex>} */
  const nodes = new Map();
  for (const { name, position } of network.routers.values()) nodes.set(name, add(boxOf('router', name), position));
  for (const { name, position } of network.hosts.values()) nodes.set(name, add(boxOf('host', name), position));
  /** @type {Map<string, Vertex>} */
  const hubs = new Map();
  for (const link of network.links.values()) {
    const ends = link.nodes.flatMap((node) => nodes.get(node) ?? []);
    if (isLine(network, link) && !link.position) {
      join(ends[0], ends[1], ends[0].w + ends[1].w + 2 * boxOf('label', link.name).w + (network.routers.size > 12 ? 62 : 84));
      continue;
    }
    const hub = add(boxOf(isLine(network, link) ? 'label' : 'bar', link.name, ends.length), link.position);
    hubs.set(link.name, hub);
    const crowd = Math.max(1, ends.length / 7);
    ends.forEach((end, at) => join(end, hub, crowd * (hub.w / 4 + (network.hosts.has(link.nodes[at]) ? 48 : 82))));
  }
  return { vertices, edges, nodes, hubs };
}

/**
 * The length of the shortest path between every two vertices.
 * @param {Vertex[]} vertices
 */
function distancesOf(vertices) {
  return vertices.map((source) => {
    const row = new Float32Array(vertices.length).fill(Infinity);
    row[source.id] = 0;
    const queue = [source];
    for (const vertex of queue) {
      for (const { from, to, length } of vertex.edges) {
        const other = from === vertex ? to : from;
        if (row[vertex.id] + length < row[other.id] - 1) {
          row[other.id] = row[vertex.id] + length;
          queue.push(other);
        }
      }
    }
    return row.map((distance) => (distance === Infinity ? 60 * Math.sqrt(vertices.length) + 150 : distance));
  });
}

/**
 * Scales the file's positions, whose units are free, to leave room for what lies between.
 * @param {Vertex[]} vertices @param {Float32Array[]} distances
 */
function placePins(vertices, distances) {
  const pins = vertices.flatMap((vertex) => (vertex.pin ? { vertex, x: vertex.pin[0], y: vertex.pin[1] } : []));
  const needs = pins.flatMap((one) => {
    const others = pins.map((other) => [distances[one.vertex.id][other.vertex.id], Math.hypot(one.x - other.x, one.y - other.y)]);
    const [nearest] = others.filter(([, span]) => span > 0).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    return nearest ? nearest[0] / nearest[1] : [];
  }).sort((a, b) => a - b);
  const scale = needs[Math.floor(needs.length * 0.9)] ?? 1;
  // Writing is wider than it is tall, so a large drawing can be flattened and then shown larger.
  const [across, down] = vertices.length > 60 ? [1.2 * scale, 0.78 * scale] : [scale, scale];
  for (const { vertex, x, y } of pins) Object.assign(vertex, { x: (x - pins[0].x) * across, y: (y - pins[0].y) * down });
}

/** @param {Vertex[]} vertices @param {Float32Array[]} distances @param {() => number} random */
function relax(vertices, distances, random) {
  const count = vertices.length;
  const widest = distances.reduce((most, row) => row.reduce((a, b) => Math.max(a, b), most), 100);
  for (const vertex of vertices) if (!vertex.pin) Object.assign(vertex, { x: random() * widest, y: random() * widest });
  const [rounds, pairs] = [30, Math.min(count * count, 300000)];
  for (let round = 0; round < rounds; round++) {
    const rate = widest ** 2 * (300 / widest ** 2) ** (round / (rounds - 1));
    for (let pair = 0; pair < pairs; pair++) {
      const one = vertices[Math.floor(random() * count)];
      const edge = pair % 8 === 0 && one.edges[Math.floor(random() * one.edges.length)];
      const other = edge ? (edge.from === one ? edge.to : edge.from) : vertices[Math.floor(random() * count)];
      if (one === other) continue;
      const [dx, dy, wanted] = [one.x - other.x, one.y - other.y, distances[one.id][other.id]];
      const span = Math.sqrt(dx * dx + dy * dy) || 1;
      const pull = (Math.min(1, rate / wanted ** 2) * (span - wanted)) / span / 2;
      if (!one.pin) [one.x, one.y] = [one.x - pull * dx, one.y - pull * dy];
      if (!other.pin) [other.x, other.y] = [other.x + pull * dx, other.y + pull * dy];
    }
  }
}

/**
 * Turns the drawing to fill a wide screen, with the first router toward the top left.
 * @param {Vertex[]} vertices
 */
function turn(vertices) {
  /** @param {number} angle */
  const turned = (angle) => vertices.map(({ x, y }) => ({ x: x * Math.cos(angle) - y * Math.sin(angle), y: x * Math.sin(angle) + y * Math.cos(angle) }));
  /** @param {number[]} values */
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const options = Array.from({ length: 60 }, (_, step) => {
    const points = turned((step * Math.PI) / 60);
    const [[left, right], [top, bottom]] = [range(points.map((it) => it.x)), range(points.map((it) => it.y))];
    return { points, x: (left + right) / 2, y: (top + bottom) / 2, size: Math.max(right - left, 1.6 * (bottom - top)) / 8 + bottom - top };
  });
  const { points, x, y } = options.reduce((best, option) => (option.size < best.size ? option : best));
  const [flipX, flipY] = [points[0].x > x ? -1 : 1, points[0].y > y ? -1 : 1];
  // A large drawing that is round is flattened too, and the small moves then find room for it sideways.
  const [[left, right], [top, bottom]] = [range(points.map((it) => it.x)), range(points.map((it) => it.y))];
  const flatten = vertices.length > 30 ? Math.sqrt(Math.max(1, (2 * (bottom - top)) / (right - left))) : 1;
  vertices.forEach((vertex, at) => Object.assign(vertex, { x: flipX * (points[at].x - x) * flatten ** 0.5, y: (flipY * (points[at].y - y)) / flatten }));
}

/**
 * How badly a line runs through a box.
 * @param {Box} box @param {Box} from @param {Box} to
 */
function grazing(box, from, to) {
  return Math.max(0, 20 - gapToLine(box, from, to)) / 6;
}

/**
 * How badly the lines that leave a router crowd each other.
 * @param {Vertex} at
 */
function crowding(at) {
  if (at.h < 20 || at.edges.length > 6) return 0;
  const angles = at.edges.map(({ from, to }) => (from === at ? to : from)).map(({ x, y }) => Math.atan2(y - at.y, x - at.x)).sort((a, b) => a - b);
  return angles.reduce((sum, angle, place) => sum + 3 * Math.max(0, 1 - ((angles[place + 1] ?? angles[0] + 2 * Math.PI) - angle)), 0);
}

/**
 * How much one vertex, where it is, spoils the drawing.
 * @param {Vertex} vertex @param {Vertex[]} vertices @param {Edge[]} edges @param {Float32Array} distances
 */
function fault(vertex, vertices, edges, distances) {
  // Nothing further off than this can touch the vertex or its lines.
  const reach = vertex.edges.reduce((most, { from, to }) => Math.max(most, Math.abs(from.x - to.x) + Math.abs(from.y - to.y)), vertex.w) + 30;
  let sum = crowding(vertex);
  for (const other of vertices) {
    if (other === vertex) continue;
    const span = Math.sqrt((vertex.x - other.x) ** 2 + (vertex.y - other.y) ** 2);
    sum += (span / distances[other.id] - 1) ** 2 / 3 + Math.max(0, 28 - apart(vertex, other)) / 5;
    if (span > reach + other.w) continue;
    for (const edge of vertex.edges) if (other !== edge.from && other !== edge.to) sum += grazing(other, edge.from, edge.to);
  }
  for (const { from, to } of edges) {
    if (from === vertex || to === vertex) continue;
    if (Math.min(from.x, to.x) > vertex.x + reach || Math.max(from.x, to.x) < vertex.x - reach) continue;
    if (Math.min(from.y, to.y) > vertex.y + reach || Math.max(from.y, to.y) < vertex.y - reach) continue;
    sum += grazing(vertex, from, to);
    for (const own of vertex.edges) if (cross(own.from, own.to, from, to)) sum += 2.5;
  }
  for (const { from, to, length } of vertex.edges) {
    const [dx, dy] = [Math.abs(from.x - to.x), Math.abs(from.y - to.y)];
    const stretch = Math.sqrt(dx * dx + dy * dy) / length - 1;
    // Beside a router there must be room for its marks.
    const room = to.h > 20 ? Math.min(96, 0.9 * (length - from.w - to.w)) : 42;
    const cramped = from.h > 20 ? Math.max(0, room - apart(from, to)) / 8 : 0;
    sum += (stretch < 0 ? 30 : 2) * stretch ** 2 + Math.min(dx, dy, 25) / 150 + cramped + crowding(from === vertex ? to : from);
  }
  return sum;
}

/** @param {Vertex[]} vertices @param {Edge[]} edges @param {Float32Array[]} distances @param {() => number} random @param {number} rounds */
function tidy(vertices, edges, distances, random, rounds) {
  // Long limbs are folded into the shape of a screen, so that the writing can be large.
  const half = vertices.some((it) => it.pin) ? Infinity : Math.max(420, 82 * Math.sqrt(vertices.length));
  // A very large drawing has to be zoomed anyway, and needs its room more.
  const slack = vertices.length > 80 ? 70 : 25;
  const straying = (/** @type {Vertex} */ { x, y }) => (Math.max(0, Math.abs(x) - half) + 3 * Math.max(0, Math.abs(y) - half / 1.9)) / slack;
  const faultOf = (/** @type {Vertex} */ it) => fault(it, vertices, edges, distances[it.id]) + straying(it);
  for (let round = 0; round < rounds; round++) {
    for (const vertex of vertices.filter((it) => !it.pin)) {
      let best = { x: vertex.x, y: vertex.y, fault: faultOf(vertex) };
      const reach = 12 + 260 * (1 - round / rounds) ** 2;
      const moves = [0.2, 1].map((share) => ({ x: best.x + (random() - 0.5) * reach * share, y: best.y + (random() - 0.5) * reach * share }));
      const edge = vertex.edges[round % vertex.edges.length];
      const other = edge ? (edge.from === vertex ? edge.to : edge.from) : vertex;
      moves.push(Math.abs(other.x - best.x) < Math.abs(other.y - best.y) ? { x: other.x, y: best.y } : { x: best.x, y: other.y });
      for (const move of moves) {
        const tried = { ...move, fault: faultOf(Object.assign(vertex, move)) };
        if (tried.fault < best.fault) best = tried;
      }
      [vertex.x, vertex.y] = [best.x, best.y];
    }
  }
  return vertices.reduce((sum, vertex) => sum + faultOf(vertex), 0);
}

/**
 * Slides a line's label to a clear spot, and bends the line if it must.
 * @param {Box} label @param {Box[]} ends @param {Box[]} boxes @param {Edge[]} edges
 */
function placeLabel(label, [from, to], boxes, edges) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const span = Math.hypot(dx, dy) || 1;
  const others = edges.filter((edge) => ![edge.from, edge.to].every((end) => end === from || end === to));
  let best = { x: 0, y: 0, fault: Infinity };
  for (const bend of [0, -36, 36, -72, 72, -110, 110]) {
    for (const share of [0.5, 0.42, 0.58, 0.33, 0.67]) {
      let sum = Math.abs(bend) / 20 + Math.abs(share - 0.5);
      if (sum >= best.fault) continue;
      [label.x, label.y] = [from.x + dx * share - (dy / span) * bend, from.y + dy * share + (dx / span) * bend];
      for (const box of boxes) {
        const isEnd = box === from || box === to;
        sum += Math.max(0, (isEnd ? 24 : 8) - apart(label, box)) / 2;
        if (!isEnd) sum += 3 * Math.max(0, grazing(box, from, label) - 2.5, grazing(box, label, to) - 2.5);
      }
      for (const edge of others) sum += Math.max(0, grazing(label, edge.from, edge.to) - 1) / 2;
      if (sum < best.fault) best = { x: label.x, y: label.y, fault: sum };
    }
  }
  return Object.assign(label, { x: best.x, y: best.y });
}

/** @param {Network} network @returns {Layout} */
export function layOut(network) {
  const { vertices, edges, nodes, hubs } = graphOf(network);
  const distances = distancesOf(vertices);
  placePins(vertices, distances);
  // About the same work at any size.
  const effort = 500000 / vertices.length ** 2;
  const rounds = Math.min(80, Math.floor(4 * effort));
  let best = { fault: Infinity, places: vertices.map(({ x, y }) => ({ x, y })) };
  for (let seed = 1; seed <= Math.max(1, Math.min(8, effort / 80)); seed++) {
    const random = generator(seed * 7919);
    relax(vertices, distances, random);
    if (!vertices.some((vertex) => vertex.pin)) turn(vertices);
    const sum = tidy(vertices, edges, distances, random, rounds);
    if (sum < best.fault) best = { fault: sum, places: vertices.map(({ x, y }) => ({ x, y })) };
  }
  vertices.forEach((vertex, at) => Object.assign(vertex, best.places[at]));

  /** @type {Layout} */
  const layout = { nodes, hubs: new Map(hubs) };
  /** @type {Box[]} */
  const boxes = [...vertices];
  for (const link of network.links.values()) {
    if (hubs.has(link.name)) continue;
    const label = placeLabel(boxOf('label', link.name), link.nodes.flatMap((node) => nodes.get(node) ?? []), boxes, edges);
    boxes.push(label);
    layout.hubs.set(link.name, label);
  }
  return layout;
}
