// The moments as a list, and each item in words.

import { clock, html } from './dom.js';

/** @typedef {import('./trace.js').Item} Item */
/** @typedef {import('./trace.js').Trace} Trace */
/** @typedef {(place: number, item?: Item) => void} Go Moves to a moment, and inspects one of its items. */

/** @param {Trace} trace @param {Item} item */
export function wordsFor(trace, item) {
  const { network } = trace;
  switch (item.kind) {
    case 'frame': {
      const to = network.addressee(item.bytes);
      const about = item.message.groups.length === 1 ? ` for ${item.message.groups[0]}` : '';
      return `${item.sender ?? 'someone'} → ${to ? `${to} on ` : ''}${item.link}: ${item.message.name}${about}${item.arrives === null ? ', lost' : ''}`;
    }
    case 'event':
      return `${item.router} ${network.named(item.sentence)}`;
    case 'heard':
      return `${item.host} hears ${network.named(item.source)} on ${item.group}`;
    case 'step':
      return item.telling === 'finding' ? `✓ ${item.text}` : item.text;
    case 'verdict':
      return item.passed ? '✓ The scenario passed.' : `✗ The scenario failed: ${item.why}`;
    default:
      return `${item.records} records before this are left out, to keep the view small.`;
  }
}

/** @param {Item} item */
export function classOf(item) {
  if (item.kind === 'step') return item.telling;
  return item.kind === 'event' ? `event ${item.level}` : item.kind;
}

/**
 * The moments from the place `from`. Each has its place as `data-moment`.
 * @param {Trace} trace @param {import('./moments.js').Moment[]} moments @param {number} from @param {Go} go
 */
export function log(trace, moments, from, go) {
  return html('ol', { class: 'log' }, ...moments.map((moment, at) => {
    const lines = moment.items.map((item) => html('button', { class: classOf(item), onclick: () => go(from + at, item) }, wordsFor(trace, item)));
    return html('li', { 'data-moment': from + at }, html('time', {}, clock(moment.time)), html('div', {}, ...lines, !lines.length && 'The view begins.'));
  }));
}
