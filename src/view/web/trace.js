// A trace, indexed so that the state of the lab can be read as of any record. docs/simulator.md has the format.

import { History, entryOf } from './history.js';
import { Network, covers, groupsIn } from './network.js';

/** @typedef {{ time: number, index: number }} Placed `index` is its place in the trace. */
/** @typedef {{ name: string, topic: string, summary: string, groups: string[] }} Message */
/** @typedef {Placed & { kind: 'frame', id: number, link: string, sender: string | null, arrives: number | null, cause: number | null, bytes: string, message: Message }} Frame */
/** @typedef {Placed & { kind: 'event', router: string, level: string, sentence: string, section: string | null, group: string | null, cause: number | null, event: { part: string } }} RouterEvent */
/** @typedef {Placed & { kind: 'heard', host: string, group: string, source: string, serial: number, cause: number }} Heard */
/** @typedef {Placed & { kind: 'step', number: number, telling: string, text: string }} Step */
/** @typedef {Placed & { kind: 'verdict', passed: boolean, why: string | null }} Verdict */
/** @typedef {Placed & { kind: 'lost', records: number }} Lost */
/** @typedef {Record<string, any>} Row A row of `coretree show --json`. */
/** @typedef {Placed & { kind: 'tables', router: string, whole: boolean, changes: { table: string, key: string, row: Row | null }[] }} Tables */
/** @typedef {Placed & { kind: 'join' | 'leave', host: string, groups: string[] }} Membership */
/** @typedef {Placed & { kind: 'link', link: string, nodes: string[], state: string }} LinkChange */
/** @typedef {Placed & { kind: 'router', router: string, change: string }} RouterChange */
/** @typedef {Placed & { kind: 'header' } & import('./network.js').Header} Opening */
/** @typedef {Frame | RouterEvent | Heard | Step | Verdict | Lost} Item What a reader can be shown. */
/** @typedef {Item | Tables | Membership | LinkChange | RouterChange | Opening} TraceRecord */

export class Trace {
  /** @param {import('./network.js').Header} header */
  constructor(header) {
    this.network = new Network(header);
    /** @type {TraceRecord[]} */
    this.records = [];
    /** @type {Map<number, Frame>} */
    this.frames = new Map();
    /** @type {Map<number, (Frame | RouterEvent | Heard)[]>} What came of each frame. */
    this.effects = new Map();
    /** @type {Map<string, RouterEvent[]>} The events of each step of a router. */
    this.turns = new Map();
    /** @type {Map<string, Map<string, History<Row>>>} By router, and then by table. */
    this.tables = new Map();
    /** @type {Map<string, History<string>>} By host. */
    this.memberships = new Map();
    /** @type {History<boolean>} By link and node. */
    this.unplugged = new History();
    /** @type {History<string>} By router: `stopped` or `crashed`. */
    this.halted = new History();
    /** @type {History<number>} By host and group. */
    this.heard = new History();
    /** @type {History<string>} The latest `narration`, and the `group` that the story last named. */
    this.story = new History();
    /** @type {Set<string>} In the order of their first mention. */
    this.groups = new Set();
  }

  /** @param {TraceRecord} record */
  add(record) {
    const index = (record.index = this.records.push(record) - 1);
    if ('cause' in record && record.cause !== null) entryOf(this.effects, record.cause, () => []).push(record);
    switch (record.kind) {
      case 'frame':
        this.frames.set(record.id, record);
        break;
      case 'event':
        entryOf(this.turns, `${record.router} ${record.time} ${record.cause}`, () => []).push(record);
        break;
      case 'heard':
        this.heard.set(`${record.host} ${record.group}`, index, this.heardBy(record.host, record.group, index) + 1);
        break;
      case 'tables':
        this.addTables(record);
        break;
      case 'join':
      case 'leave':
        for (const group of record.groups) {
          const joined = entryOf(this.memberships, record.host, () => new History());
          joined.set(group, index, record.kind === 'join' ? group : undefined);
          this.groups.add(group);
        }
        break;
      case 'link':
        for (const node of record.nodes) this.unplugged.set(`${record.link} ${node}`, index, record.state === 'down');
        break;
      case 'router':
        this.halted.set(record.router, index, ['stopped', 'crashed'].includes(record.change) ? record.change : undefined);
        break;
      case 'step':
        if (record.telling === 'narration') this.story.set('narration', index, record.text);
        for (const group of groupsIn(record.text).slice(0, 1)) this.story.set('group', index, group);
        break;
    }
  }

  /** @param {Tables} record */
  addTables({ router, whole, changes, index }) {
    const tables = entryOf(this.tables, router, () => new Map());
    if (whole) for (const table of tables.values()) table.clear(index);
    for (const { table, key, row } of changes) {
      entryOf(tables, table, () => new History()).set(key, index, row ?? undefined);
      if (table === 'trees') this.groups.add(key);
    }
  }

  /**
   * A router that is not running has no tables.
   * @param {string} router @param {string} table @param {number} index
   */
  table(router, table, index) {
    return this.halted.get(router, index) ? undefined : this.tables.get(router)?.get(table);
  }

  /** @param {string} router @param {string} table @param {string} key @param {number} index */
  row(router, table, key, index) {
    return this.table(router, table, index)?.get(key, index);
  }

  /** @param {string} router @param {string} table @param {number} index */
  rows(router, table, index) {
    return this.table(router, table, index)?.values(index) ?? [];
  }

  /** @param {string} host @param {string} group @param {number} index */
  isMember(host, group, index) {
    return this.memberships.get(host)?.get(group, index) !== undefined;
  }

  /** @param {string} link @param {string} node @param {number} index */
  isUnplugged(link, node, index) {
    return this.unplugged.get(`${link} ${node}`, index) === true;
  }

  /**
   * How many datagrams so far.
   * @param {string} host @param {string} group @param {number} index
   */
  heardBy(host, group, index) {
    return this.heard.get(`${host} ${group}`, index) ?? 0;
  }

  /** A group to offer in a lab where none has been joined yet. @returns {string} */
  groupWithCore() {
    const ranges = [...this.tables.keys()].flatMap((router) => this.rows(router, 'cores', this.records.length).map((row) => row.groups));
    const candidates = ['239.1.1.1', '238.1.1.1', ...ranges.map((range) => range.replace(/\/.*/, '').replace(/\.0$/, '.1'))];
    return candidates.find((group) => ranges.some((range) => covers(range, group))) ?? candidates[0];
  }

  /**
   * What its sender said as it sent a frame, about that link if it named any.
   * @param {Frame} frame
   */
  reasonsFor(frame) {
    const { groups } = frame.message;
    const turn = this.turns.get(`${frame.sender} ${frame.time} ${frame.cause}`) ?? [];
    const related = turn.filter(({ group }) => !group || !groups.length || groups.includes(group));
    const here = related.filter(({ sentence }) => sentence.split(/[\s,:;]+/).includes(frame.link));
    return here.length || frame.cause === null ? here : related;
  }

  /**
   * The nodes that a frame is meant for: hosts only if it may concern them.
   * @param {Frame} frame
   */
  receiversOf(frame) {
    const { network } = this;
    const addressee = network.addressee(frame.bytes);
    const heard = (this.effects.get(frame.id) ?? []).map((effect) => effect.kind === 'heard' && effect.host);
    const concernsHosts = /query/i.test(frame.message.name) && frame.message.topic === 'igmp';
    const others = (network.links.get(frame.link)?.nodes ?? []).filter((node) => node !== frame.sender);
    return others.filter((node) => {
      if (this.isUnplugged(frame.link, node, frame.index) || this.halted.get(node, frame.index)) return false;
      return addressee ? node === addressee : network.routers.has(node) || concernsHosts || heard.includes(node);
    });
  }
}
