// Boxes and lines on the drawing.

/** @typedef {{ x: number, y: number }} Point */
/** @typedef {Point & { w: number, h: number }} Box Its centre, and half its width and height. */

/**
 * Enough for any of the page's fonts.
 * @param {string} text @param {number} size
 */
export function widthOf(text, size) {
  return [...text].reduce((sum, letter) => sum + (/[A-Zmw_]/.test(letter) ? 0.78 : 0.62), 0) * size;
}

/** @param {'router' | 'host' | 'bar' | 'label'} kind @param {string} name @param {number} ports @returns {Box} */
export function boxOf(kind, name, ports = 0) {
  const [w, h] = {
    router: [Math.max(22, widthOf(name, 18) / 2 + 7), 22],
    host: [Math.max(16, widthOf(name, 17) / 2 + 6), 14],
    bar: [Math.max(widthOf(name, 16) / 2 + 7, Math.min(12 * ports, 160), 22), 10],
    label: [widthOf(name, 16) / 2 + 1, 10],
  }[kind];
  return { x: 0, y: 0, w, h };
}

/**
 * The gap between two boxes, which is negative if they overlap.
 * @param {Box} one @param {Box} other
 */
export function apart(one, other) {
  return Math.max(Math.abs(one.x - other.x) - one.w - other.w, Math.abs(one.y - other.y) - one.h - other.h);
}

/**
 * About the gap between a box and a line.
 * @param {Box} box @param {Point} from @param {Point} to
 */
export function gapToLine(box, from, to) {
  const dx = to.x - from.x;
  const dy = to.y - from.y;
  const squared = dx * dx + dy * dy || 1;
  const across = Math.abs((box.x - from.x) * dy - (box.y - from.y) * dx) - box.w * Math.abs(dy) - box.h * Math.abs(dx);
  const beside = Math.abs(box.x - from.x - dx / 2) - Math.abs(dx) / 2 - box.w;
  const above = Math.abs(box.y - from.y - dy / 2) - Math.abs(dy) / 2 - box.h;
  return Math.max(across / Math.sqrt(squared), beside, above);
}

/** @param {Point} a @param {Point} b @param {Point} c */
function side(a, b, c) {
  return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/**
 * Whether the line from a to b crosses the one from c to d.
 * @param {Point} a @param {Point} b @param {Point} c @param {Point} d
 */
export function cross(a, b, c, d) {
  return side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0;
}

/** @param {Point} from @param {Point} to @param {number} share */
export function between(from, to, share) {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/**
 * The point `beyond` the edge of a rounded box, on the way to `toward`.
 * @param {Box} box @param {Point} toward @param {number} beyond
 */
export function outside(box, toward, beyond) {
  const [dx, dy] = [toward.x - box.x, toward.y - box.y];
  const span = Math.hypot(dx, dy) || 1;
  return between(box, toward, Math.min(1, 1 / (Math.hypot(dx / box.w, dy / box.h) || 1) + beyond / span));
}

/**
 * An SVG transform to a point, facing from one point to another if they are given.
 * @param {Point} point @param {Point[]} facing
 */
export function placing(point, ...facing) {
  const [from, to] = facing;
  const angle = from ? ` rotate(${((Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI).toFixed()})` : '';
  return `translate(${point.x.toFixed(1)} ${point.y.toFixed(1)})${angle}`;
}

/**
 * An SVG path.
 * @param {Point[]} points
 */
export function pathThrough(...points) {
  return `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join('L')}`;
}

/**
 * The attributes of an SVG rectangle around the origin.
 * @param {{ w: number, h: number }} box @param {number} radius
 */
export function rectangle({ w, h }, radius) {
  return { x: (-w).toFixed(1), y: -h, width: (2 * w).toFixed(1), height: 2 * h, rx: radius };
}

/**
 * The first of the places that is clear of the boxes and lines, or else the clearest.
 * @param {Box[]} places @param {Box[]} boxes @param {Point[][]} lines
 */
export function clearest(places, boxes, lines) {
  let best = { place: places[0], fault: Infinity };
  for (const place of places) {
    let fault = 0;
    for (const box of boxes) fault += 3 * Math.max(0, 2 - apart(place, box));
    for (const [from, to] of lines) fault += Math.max(0, 4 - gapToLine(place, from, to));
    if (fault < best.fault) best = { place, fault };
    if (fault === 0) break;
  }
  return best.place;
}

/**
 * Places for a box of half sizes `w` and `h` around another, the nearest first.
 * @param {Box} box @param {number} w @param {number} h @param {number[]} gaps
 */
export function around(box, w, h, gaps) {
  const ways = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.8, -0.9], [-0.8, -0.9], [0.8, 0.9], [-0.8, 0.9], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  return gaps.flatMap((gap) => ways.map(([dx, dy]) => ({ x: box.x + dx * (box.w + w + gap), y: box.y + dy * (box.h + h + gap), w, h })));
}
