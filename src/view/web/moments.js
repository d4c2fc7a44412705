// Cuts a trace into moments, the stops of the timeline. Time in a lab is long silences and bursts of
// microseconds, so the view goes by what happens and not by the clock.

import { entryOf } from './history.js';

/** @typedef {import('./trace.js').Trace} Trace */
/** @typedef {import('./trace.js').Item} Item */
/** @typedef {import('./trace.js').TraceRecord} TraceRecord */
/** @typedef {{ time: number, items: Item[], first: number, last: number }} Moment It shows the lab as of the record `last`. */
/** @typedef {{ topics: Set<string>, group: string }} Filter `topics` are shown in full. With no `group`, all are shown. */

/** What can be shown in full, with what it covers. Of the rest, only what changes something is shown. */
export const TOPICS = [
  ['tree', 'Joins and quits', 'Every join, acknowledgement, quit and flush'],
  ['data', 'All data', 'Every datagram, and not only the first to go each way'],
  ['igmp', 'IGMP', 'Every query and report'],
  ['election', 'Elections', 'HELLOs, and version 1\'s solicitations and advertisements of DRs'],
  ['keepalive', 'Echoes', 'Keep-alives between children and parents'],
  ['routing', 'Routing', 'RIP and bootstrap'],
  ['other', 'The rest', 'ARP, ICMP, router discovery and routine events'],
];

const MOST_ITEMS = 40;

/** @param {TraceRecord} record */
export function isChange(record) {
  if (record.kind !== 'event') return false;
  return ['error', 'warn'].includes(record.level) || (record.level === 'info' && record.event.part !== 'rip');
}

/**
 * The frames of the datagrams that went another way than the one before, in each step.
 * @param {Trace} trace
 */
function novelData(trace) {
  /** @type {Map<number, { stream: string, frames: number[], way: string[] }>} */
  const journeyOf = new Map();
  let step = 0;
  for (const record of trace.records) {
    if (record.kind === 'step') step = record.number;
    if (record.kind === 'heard') journeyOf.get(record.cause)?.way.push(record.host);
    if (record.kind !== 'frame' || record.message.topic !== 'data') continue;
    const stream = `${step} ${record.sender} ${record.message.name} ${record.message.groups}`;
    const journey = journeyOf.get(record.cause ?? 0) ?? { stream, frames: [], way: [] };
    journey.frames.push(record.id);
    journey.way.push(`${record.sender} ${record.link}`);
    journeyOf.set(record.id, journey);
  }
  const lastWay = new Map();
  const novel = [...new Set(journeyOf.values())].filter(({ stream, way }) => {
    const [before, now] = [lastWay.get(stream), way.sort().join()];
    lastWay.set(stream, now);
    return before !== now;
  });
  return new Set(novel.flatMap((journey) => journey.frames));
}

/** @param {Trace} trace @param {Filter} filter @returns {Item[]} */
function shown(trace, { topics, group }) {
  const novel = novelData(trace);
  /** @type {Set<TraceRecord | undefined>} */
  const kept = new Set();
  /** @type {Map<string, string[]>} */
  const carriers = new Map();
  /**
   * An aggregated group's messages name its trees.
   * @param {string[]} groups @param {number} index
   */
  const concerns = (groups, index) => {
    if (!group || !groups.length || groups.includes(group)) return true;
    const trees = entryOf(carriers, `${index >> 6}`, () => treesOf(trace, group, index));
    return groups.some((it) => trees.includes(it));
  };
  for (const record of trace.records) {
    if (record.kind === 'frame') {
      const { topic, groups } = record.message;
      const matters = topic === 'data' ? novel.has(record.id) : record.arrives === null || trace.effects.get(record.id)?.some(isChange);
      if (!(topics.has(topic) || matters) || !concerns(groups, record.index)) continue;
      kept.add(record);
      if (topic !== 'data') for (const reason of trace.reasonsFor(record)) kept.add(reason);
    } else if (record.kind === 'event') {
      const isRouting = ['rip', 'bootstrap'].includes(record.event.part);
      const matters = isChange(record) && !record.sentence.startsWith('starts with');
      const wanted = matters || (isRouting ? topics.has('routing') : topics.has('other'));
      if (wanted && concerns(record.group ? [record.group] : [], record.index)) kept.add(record);
    } else if (record.kind === 'heard') {
      if (kept.has(trace.frames.get(record.cause))) kept.add(record);
    } else if (['step', 'verdict', 'lost'].includes(record.kind)) kept.add(record);
  }
  return /** @type {Item[]} */ (trace.records.filter((record) => kept.has(record)));
}

/**
 * The trees that carry a group: its own or, if it is aggregated, those that its core has chosen.
 * @param {Trace} trace @param {string} group @param {number} index @returns {string[]}
 */
export function treesOf(trace, group, index) {
  for (const router of trace.network.routers.keys()) {
    const mapping = trace.row(router, 'aggregate-groups', group, index);
    if (mapping) return mapping.trees.map((/** @type {{ tree: string }} */ route) => route.tree);
  }
  return [group];
}

/** @param {Item} item */
export function isStory(item) {
  return item.kind === 'step' || item.kind === 'verdict';
}

/**
 * Things happen in one moment if they are at most `span` seconds apart and none came of another.
 * @param {Trace} trace @param {Filter} filter @param {number} span
 */
export function momentsOf(trace, filter, span) {
  /** @type {Moment[]} */
  const moments = [{ time: trace.records[0]?.time ?? 0, items: [], first: -1, last: -1 }];
  for (const item of shown(trace, filter)) {
    const moment = moments[moments.length - 1];
    const cause = 'cause' in item ? item.cause : null;
    const belongs = moment.items.length > 0 && moment.items.length < MOST_ITEMS && item.time - moment.time <= span
      && !isStory(item) && !isStory(moment.items[0])
      && !moment.items.some((other) => other.kind === 'frame' && other.id === cause);
    if (belongs) moment.items.push(item);
    else moments.push({ time: item.time, items: [item], first: item.index, last: item.index });
  }
  moments.forEach((moment, place) => {
    const { time, index } = moment.items[moment.items.length - 1] ?? { time: moment.time, index: -1 };
    const next = moments[place + 1]?.first ?? trace.records.length;
    moment.last = index;
    while (moment.last + 1 < next && trace.records[moment.last + 1].time <= time) moment.last++;
  });
  return moments;
}
