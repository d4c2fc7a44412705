// Pans and zooms the drawing, by pointer, wheel and keys.

import { clamp } from './dom.js';

/** A small network is not blown up beyond this. */
const LEAST_HALF_WIDTH = 360;

export class Zoom {
  /** @param {Element} canvas @param {import('./geometry.js').Box} bounds */
  constructor(canvas, bounds) {
    this.canvas = canvas;
    this.whole = { ...bounds, w: Math.max(bounds.w, LEAST_HALF_WIDTH) };
    this.view = { ...this.whole };
    this.apply();
    canvas.addEventListener('wheel', (event) => {
      const { deltaY, clientX, clientY } = /** @type {WheelEvent} */ (event);
      const { left, top, width, height } = canvas.getBoundingClientRect();
      const [dx, dy] = [clientX - left - width / 2, clientY - top - height / 2];
      event.preventDefault();
      this.pan(dx, dy);
      this.scale(deltaY < 0 ? 1.15 : 1 / 1.15);
      this.pan(-dx, -dy);
    }, { passive: false });
    canvas.addEventListener('pointermove', (event) => {
      const { buttons, movementX, movementY } = /** @type {PointerEvent} */ (event);
      if (buttons === 1) this.pan(-movementX, -movementY);
    });
  }

  fit() {
    this.view = { ...this.whole };
    this.apply();
  }

  /** @param {number} factor */
  scale(factor) {
    const w = clamp(this.view.w / factor, 100, 2 * this.whole.w);
    this.view = { ...this.view, w, h: (this.view.h * w) / this.view.w };
    this.apply();
  }

  /**
   * In pixels of the screen.
   * @param {number} dx @param {number} dy
   */
  pan(dx, dy) {
    const { width, height } = this.canvas.getBoundingClientRect();
    const unit = 2 * Math.max(this.view.w / width, this.view.h / height);
    this.view.x += dx * unit;
    this.view.y += dy * unit;
    this.apply();
  }

  apply() {
    const { x, y, w, h } = this.view;
    this.canvas.setAttribute('viewBox', `${x - w} ${y - h} ${2 * w} ${2 * h}`);
  }
}
