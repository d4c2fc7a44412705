// Keeps the parts of the page in step with one trace, one moment, one group and one selection.

import { byId, change, html, inputById, refill, reveal, say } from './dom.js';
import { actionsFor, frameDetails, linkDetails, nodeDetails, statement } from './inspect.js';
import { log } from './log.js';
import { NetworkMap } from './map.js';
import { Messages } from './messages.js';
import { momentsOf } from './moments.js';
import { numberOf } from './network.js';
import { Player } from './player.js';
import { sceneAt } from './scene.js';
import { sequence } from './sequence.js';
import { act, fieldsOf, isLive } from './source.js';
import { Zoom } from './zoom.js';

/** @typedef {import('./map.js').Selection} Selection */

/** The list and the diagram hold so many moments at a time. */
const PAGE = { log: 60, sequence: 16 };

export class View {
  /** @param {import('./trace.js').Trace} trace */
  constructor(trace) {
    this.trace = trace;
    /** @type {import('./moments.js').Filter} */
    this.filter = { topics: new Set(), group: '' };
    /** @type {Selection | undefined} */
    this.selection = undefined;
    this.pane = 'log';
    /** The clock of a live lab. */
    this.time = 0;
    /** @type {Map<string, string>} What each part of the page was last drawn from. */
    this.drawn = new Map();
    this.map = new NetworkMap(trace.network, (selection) => this.select(selection));
    this.messages = new Messages(this.map, (selection) => this.select(selection));
    this.zoom = new Zoom(byId('map'), this.map.bounds());
    this.player = new Player(isLive, (milliseconds) => this.draw(milliseconds));
    byId('map').append(this.map.element);
  }

  /** The record as of which the lab is shown. */
  get index() {
    return this.player.isPresent ? this.trace.records.length : this.player.moment.last;
  }

  /** The one that was chosen, or else the one that the story is about. */
  get group() {
    const { story, groups } = this.trace;
    return this.filter.group || story.get('group', this.index) || [...groups][0] || this.trace.groupWithCore();
  }

  /** To be called when the trace or the filter has changed. */
  reload() {
    this.player.load(momentsOf(this.trace, this.filter, isLive ? 0.02 : 0.00005));
    this.draw(0);
  }

  /** @param {Selection | undefined} selection */
  select(selection) {
    this.selection = selection;
    if (selection?.kind === 'frame' && this.player.isPlaying) this.player.go(this.player.place);
    this.draw(0);
    byId('details').scrollTop = 0;
  }

  /**
   * Goes to a message, whether or not the filter shows it.
   * @param {import('./trace.js').Frame} frame
   */
  follow(frame) {
    this.player.go(this.player.moments.findIndex((moment) => moment.last >= frame.index));
    this.select({ kind: 'frame', frame });
  }

  /**
   * Does `work` unless it was last done from the same inputs, which keeps the focus and the scroll where they are.
   * @param {string} part @param {unknown[]} inputs @param {() => void} work
   */
  redraw(part, inputs, work) {
    if (this.drawn.get(part) === inputs.join()) return;
    this.drawn.set(part, inputs.join());
    work();
  }

  /** @param {number} milliseconds How long the messages take to move. */
  draw(milliseconds) {
    const { trace, player, index, group } = this;
    const time = player.isPresent ? this.time : player.moment.time;
    const { items } = player.moment;
    const scene = sceneAt(trace, group, index);
    this.map.show(scene, this.selection);
    const frames = items.flatMap((item) => (item.kind === 'frame' && !player.isPresent ? item : []));
    this.redraw('messages', frames.map((frame) => frame.id), () => this.messages.show(trace, frames, milliseconds));

    say(byId('narration'), trace.story.get('narration', index) ?? trace.network.description);
    this.redraw('caption', items.map((item) => item.index), () => {
      const told = items.some((item) => item.kind !== 'frame') ? items.filter((item) => item.kind !== 'frame') : items;
      const lines = told.filter((item) => item.kind !== 'step' || item.telling !== 'narration');
      lines.sort((a, b) => Number('group' in b && b.group === group) - Number('group' in a && a.group === group));
      refill(byId('caption'), ...lines.map((item) => statement(trace, item, (frame) => this.follow(frame))));
    });
    this.redraw('groups', [trace.groups.size, this.filter.group, group], () => this.drawGroups());
    say(byId('carriers'), scene.trees[0] === group ? '' : `carried on ${scene.trees.join(' and ')}`);
    player.showControls(time);
    this.drawPane();
    this.drawDetails({ index, time, groups: [group, ...scene.trees] });
  }

  drawGroups() {
    const groups = [...new Set([...this.trace.groups, this.group])].sort((a, b) => numberOf(a) - numberOf(b));
    const automatic = html('option', { value: '' }, this.filter.group ? 'follow the story' : `${this.group}, following the story`);
    refill(byId('group'), automatic, ...groups.slice(0, 5000).map((group) => html('option', {}, group)), isLive && html('option', { value: 'new' }, 'another group…'));
    inputById('group').value = this.filter.group;
  }

  drawPane() {
    const { moments, place } = this.player;
    const pane = byId('pane');
    const size = this.pane === 'log' ? PAGE.log : PAGE.sequence;
    const from = Math.max(0, place - (place % size) - size / 4);
    const page = moments.slice(from, from + 1.5 * size);
    const inputs = [this.pane, from, pane.clientWidth, ...page.map(({ first, items }) => `${first} ${items.length}`)];
    /** @type {import('./log.js').Go} */
    const go = (to, item) => {
      this.player.go(to);
      if (item?.kind === 'frame') this.select({ kind: 'frame', frame: item });
      if (item?.kind === 'event') this.select({ kind: 'node', name: item.router });
    };
    this.redraw('pane', inputs, () => refill(pane,
      from > 0 && html('button', { onclick: () => go(from - 1) }, 'Earlier'),
      this.pane === 'log' ? log(this.trace, page, from, go) : sequence(this.trace, page, from, go, { width: pane.clientWidth - 4, layout: this.map.layout }),
      from + page.length < moments.length && html('button', { onclick: () => go(from + page.length) }, 'Later')));
    this.redraw('cursor', [place, ...inputs], () => {
      for (const row of pane.querySelectorAll('[data-moment]')) {
        const at = Number(row.getAttribute('data-moment'));
        change(row, 'class', at === place ? 'current' : at > place ? 'future' : 'past');
        if (at === place) reveal(pane, row);
      }
    });
  }

  /** @param {import('./inspect.js').Present} present */
  drawDetails(present) {
    const { trace, selection, group } = this;
    byId('inspector').hidden = !selection;
    byId('hint').hidden = Boolean(selection);
    if (!selection) return;
    const actions = isLive && selection.kind !== 'frame' ? actionsFor(trace, selection, group) : [];
    const name = selection.kind === 'frame' ? selection.frame.message.name : selection.name;
    const hadFocus = byId('actions').contains(document.activeElement);
    this.redraw('actions', [name, group, ...actions], () => {
      refill(byId('actions'), ...actions.map(([action, words]) => html('button', { 'data-action': action, onclick: () => this.act(action, name) }, words)));
      if (hadFocus) byId('actions').querySelector('button')?.focus();
    });
    if (selection.kind === 'frame') {
      const { frame } = selection;
      say(byId('subject'), `${name} from ${frame.sender ?? 'an unknown sender'}`);
      const details = () => frameDetails(trace, frame, fieldsOf(frame.bytes), (other) => this.follow(other));
      this.redraw('details', [frame.id, trace.effects.get(frame.id)?.length], () => refill(byId('details'), ...details()));
      return;
    }
    say(byId('subject'), `${selection.kind === 'link' ? 'Link' : trace.network.routers.has(name) ? 'Router' : 'Host'} ${name}`);
    this.redraw('details', [selection.kind, name, present.index, present.time, group], () => {
      const focused = document.activeElement?.getAttribute('data-focus');
      refill(byId('details'), ...(selection.kind === 'link' ? linkDetails : nodeDetails)(trace, name, present));
      for (const it of byId('details').querySelectorAll('summary')) if (it.dataset.focus === focused) it.focus();
    });
  }

  /** @param {string} action @param {string} target */
  act(action, target) {
    const { group } = this;
    say(byId('trouble'), '');
    if (!this.player.isChasing) this.player.goLive();
    act(action, target, group).catch((error) => say(byId('trouble'), error.message));
  }
}
