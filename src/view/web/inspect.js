// The details of what is selected: a router, a host, a link or a message.

import { clock, html, refill } from './dom.js';
import { wordsFor } from './log.js';
import { grid, tablesOf } from './tables.js';

/** @typedef {import('./trace.js').Trace} Trace */
/** @typedef {import('./trace.js').Frame} Frame */
/** @typedef {import('./source.js').Field} Field */
/** @typedef {{ index: number, time: number, groups: string[] }} Present `groups` has the chosen one, and the trees that carry it. */

/** @param {Trace} trace @param {string} name @param {Present} present */
export function nodeDetails(trace, name, present) {
  const host = trace.network.hosts.get(name);
  if (!host) {
    const halted = trace.halted.get(name, present.index);
    return halted ? [html('p', {}, `It has ${halted}, and holds nothing.`)] : tablesOf(trace, name, present);
  }
  const joined = trace.memberships.get(name)?.values(present.index) ?? [];
  const rows = joined.slice(0, 100).map((group) => [group, String(trace.heardBy(name, group, present.index))]);
  return [
    html('p', {}, `${host.interfaces[0].address} on ${host.interfaces[0].link}. It is a member of ${joined.length || 'no'} group${joined.length > 1 ? 's' : ''}.`),
    rows.length > 0 && grid(['group', 'datagrams heard'], rows),
  ];
}

/** @param {Trace} trace @param {string} name @param {Present} present */
export function linkDetails(trace, name, { index }) {
  const { network } = trace;
  const link = /** @type {import('./network.js').Link} */ (network.links.get(name));
  const rows = link.nodes.map((node) => {
    const own = (network.routers.get(node) ?? network.hosts.get(node))?.interfaces.find((it) => it.link === name);
    const row = trace.row(node, 'interfaces', name, index);
    return [node, own?.address ?? '', trace.isUnplugged(name, node, index) ? 'cut' : 'up', network.named(row?.dr ?? ''), network.named(row?.querier ?? '')];
  });
  return [html('p', {}, `${link.link === 'lan' ? 'LAN' : link.link}, ${link.subnet}, MTU ${link.mtu}`), grid(['node', 'address', 'cable', 'its DR', 'its querier'], rows)];
}

/**
 * A reference, which leads to the text if it is to an RFC.
 * @param {string | null} section
 */
function citation(section) {
  if (!section) return null;
  const [, rfc, part] = /^RFC (\d+)(?: §([\d.]+))?/.exec(section) ?? [];
  const href = rfc && `https://www.rfc-editor.org/rfc/rfc${rfc}${part ? `#section-${part}` : ''}`;
  return html(href ? 'a' : 'span', { class: 'section', href, target: href && '_blank', rel: href && 'noreferrer' }, section);
}

/**
 * An item in words, with the text that calls for it.
 * @param {Trace} trace @param {import('./trace.js').Item} item @param {(frame: Frame) => void} follow
 */
export function statement(trace, item, follow) {
  if (item.kind === 'frame') return html('li', {}, html('button', { class: 'frame', onclick: () => follow(item) }, wordsFor(trace, item)));
  return html('li', {}, wordsFor(trace, item), ' ', item.kind === 'event' && citation(item.section));
}

/**
 * The tree of fields, each of which marks its bytes when pointed at.
 * @param {Trace} trace @param {Field[]} fields @param {string} bytes
 */
function dissection(trace, fields, bytes) {
  const octets = (bytes.match(/../g) ?? []).slice(0, 2048).map((octet) => html('span', {}, octet));
  const dump = html('pre', { class: 'bytes' }, ...octets.flatMap((octet, at) => [at % 16 ? ' ' : `${at ? '\n' : ''}${at.toString(16).padStart(4, '0')}  `, octet]));
  /** @param {Field} field @param {boolean} isOpen @returns {Element} */
  const show = ({ label, value = '', meaning, offset, length, fields: children = [] }, isOpen) => {
    const words = trace.network.annotated(` ${value}${meaning ? ` (${meaning})` : ''}`);
    const line = html(children.length ? 'summary' : 'div', { tabindex: 0 }, html('b', {}, label), words);
    const mark = () => octets.forEach((octet, at) => octet.classList.toggle('marked', at >= offset && at < offset + length));
    line.addEventListener('pointerenter', mark);
    line.addEventListener('focus', mark);
    return children.length ? html('details', { open: isOpen }, line, ...children.map((child) => show(child, true))) : line;
  };
  return [html('div', { class: 'fields' }, ...fields.map((field, at) => show(field, at === fields.length - 1))), dump];
}

/** @param {Trace} trace @param {Frame} frame @param {Promise<Field[]>} fields @param {(frame: Frame) => void} follow */
export function frameDetails(trace, frame, fields, follow) {
  const cause = trace.frames.get(frame.cause ?? 0);
  const why = [...(cause ? [cause] : []), ...trace.reasonsFor(frame)].map((item) => statement(trace, item, follow));
  const effects = trace.effects.get(frame.id) ?? [];
  const actors = effects.map((effect) => (effect.kind === 'frame' ? effect.sender : effect.kind === 'event' ? effect.router : effect.host));
  const silent = frame.arrives === null ? [] : trace.receiversOf(frame).filter((node) => !actors.includes(node));
  const body = html('div', {}, 'Decoding…');
  fields.then((list) => refill(body, ...dissection(trace, list, frame.bytes)), (error) => refill(body, String(error.message)));
  return [
    html('p', {}, `${clock(frame.time)}, on ${frame.link}: ${trace.network.named(frame.message.summary)}`),
    why.length > 0 && html('h3', {}, `Why ${frame.sender} sent it`),
    html('ul', { class: 'why' }, ...why),
    html('h3', {}, 'What came of it'),
    html('ul', { class: 'effects' }, ...effects.slice(0, 60).map((effect) => statement(trace, effect, follow)),
      frame.arrives === null && html('li', {}, 'The link lost it.'),
      silent.length > 0 && html('li', {}, `${silent.join(', ')} reported nothing.`),
      frame.arrives !== null && !silent.length && !effects.length && html('li', {}, 'No router or member took it.')),
    html('h3', {}, 'Fields and bytes'),
    body,
  ];
}

/**
 * What can be done to a node or a link of a live lab as it now is: each action, with its button's words.
 * @param {Trace} trace @param {{ kind: string, name: string }} selection @param {string} group @returns {string[][]}
 */
export function actionsFor(trace, { kind, name }, group) {
  const index = trace.records.length;
  const link = kind === 'link' ? trace.network.links.get(name) : undefined;
  if (link) {
    const isCut = link.nodes.some((node) => trace.isUnplugged(name, node, index));
    return link.link === 'tunnel' ? [] : [isCut ? ['restore', 'Restore the link'] : ['cut', 'Cut the link']];
  }
  if (trace.network.hosts.has(name)) {
    return [trace.isMember(name, group, index) ? ['leave', `Leave ${group}`] : ['join', `Join ${group}`], ['send', 'Send a datagram']];
  }
  return trace.halted.get(name, index) ? [['start', 'Start it']] : [['crash', 'Kill it'], ['stop', 'Stop it cleanly']];
}
