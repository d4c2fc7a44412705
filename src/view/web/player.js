// The timeline: which moment is shown, and moving through them.

import { byId, clamp, clock, html, inputById, say } from './dom.js';
import { lastWhere } from './history.js';
import { isStory } from './moments.js';

/** @typedef {import('./moments.js').Moment} Moment */

/** Milliseconds that a moment lasts at normal speed, of which its messages move for `MOVING`. */
const [BEAT, MOVING] = [1100, 0.7];

export class Player {
  /** @param {boolean} isLive @param {(milliseconds: number) => void} show Draws the moment, with so long for its messages to move. */
  constructor(isLive, show) {
    this.isLive = isLive;
    this.show = show;
    /** @type {Moment[]} */
    this.moments = [];
    /** @type {number[]} The places of the moments that begin a part of the story. */
    this.chapters = [];
    this.place = 0;
    this.isPlaying = isLive;
    /** A live lab has been played to its end, and is shown as it is now. */
    this.isPresent = isLive;
    /** It has fallen behind a live lab only to show what just happened there. */
    this.isChasing = isLive;
    this.timer = 0;
    /** @type {Record<string, () => void>} */
    this.commands = {
      first: () => this.go(0),
      'previous-step': () => this.go([...this.chapters].reverse().find((place) => place < this.place) ?? 0),
      previous: () => this.go(this.place - 1),
      play: () => this.toggle(),
      next: () => this.go(this.place + 1),
      'next-step': () => this.go(this.chapters.find((place) => place > this.place) ?? Infinity),
      last: () => (isLive ? this.goLive() : this.go(Infinity)),
    };
    for (const [id, command] of Object.entries(this.commands)) byId(id).addEventListener('click', command);
    byId('scrub').addEventListener('input', () => this.go(Number(inputById('scrub').value)));
  }

  get moment() {
    return this.moments[this.place];
  }

  /**
   * Takes other moments of the same trace, and stays where it was.
   * @param {Moment[]} moments
   */
  load(moments) {
    const last = this.moment?.last ?? -1;
    this.moments = moments;
    this.place = Math.max(0, lastWhere(moments, (moment) => moment.first <= last));
    const placesOf = (/** @type {(item: import('./trace.js').Item) => boolean} */ test) => moments.flatMap(({ items }, place) => (items.some(test) ? place : []));
    const narrated = placesOf((item) => item.kind === 'step' && item.telling === 'narration');
    this.chapters = narrated.length > 1 ? narrated : placesOf(isStory);
    const marks = this.chapters.slice(-200).map((place) => html('i', { style: `left: ${(100 * place) / Math.max(1, moments.length - 1)}%` }));
    byId('chapters').replaceChildren(...marks);
    if (this.isPresent && this.place < moments.length - 1) this.advance();
  }

  /**
   * Pauses at a moment.
   * @param {number} place
   */
  go(place) {
    clearTimeout(this.timer);
    const isNext = place === this.place + 1;
    this.place = clamp(place, 0, this.moments.length - 1);
    this.isPlaying = this.isPresent = this.isChasing = false;
    this.show(isNext ? BEAT / 2 : 0);
  }

  goLive() {
    clearTimeout(this.timer);
    this.place = this.moments.length - 1;
    this.isPlaying = this.isPresent = this.isChasing = true;
    this.show(0);
  }

  toggle() {
    if (this.isPlaying) return this.go(this.place);
    if (!this.isLive && this.place === this.moments.length - 1) this.place = 0;
    this.isPlaying = true;
    return this.advance();
  }

  advance() {
    clearTimeout(this.timer);
    const behind = this.moments.length - 1 - this.place;
    if (behind === 0) return this.isLive ? this.goLive() : this.go(this.place);
    // A live lab does not wait, so the further ahead it is, the faster it is played.
    this.place += this.isChasing ? Math.ceil(behind / 40) : 1;
    this.isPresent = false;
    const [item] = this.moment.items;
    const reading = item.kind === 'step' && item.telling === 'narration' ? 40 * item.text.length : 0;
    const beat = (this.isChasing ? clamp(3000 / behind, 80, 700) : BEAT + reading) / Number(inputById('speed').value);
    this.timer = window.setTimeout(() => this.advance(), beat);
    return this.show(beat * MOVING);
  }

  /** @param {number} time */
  showControls(time) {
    const scrub = inputById('scrub');
    [scrub.max, scrub.value] = [String(this.moments.length - 1), String(this.place)];
    scrub.setAttribute('aria-valuetext', clock(time));
    say(byId('play'), this.isPlaying ? 'Pause' : 'Play');
    say(byId('clock'), clock(time));
    if (this.isLive) say(byId('last'), this.isPresent ? '● Live' : 'Go live');
  }
}
