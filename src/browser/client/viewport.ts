import type { Box, Point } from './layout.js';

const SMALLEST = 0.08;
const LARGEST = 2.5;
const READABLE = 0.75;
const PAN_KEYS: Record<string, [number, number]> = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};

/** Pans and zooms `canvas` inside `frame`, by mouse, touch and keys. */
export class Viewport {
  #x = 0;
  #y = 0;
  #scale = 1;
  #content = { width: 1, height: 1 };
  #pointers = new Map<number, Point>();
  #dragged = 0;

  constructor(
    private readonly frame: HTMLElement,
    private readonly canvas: HTMLElement,
  ) {
    frame.addEventListener('wheel', (event) => this.#onWheel(event), { passive: false });
    frame.addEventListener('keydown', (event) => this.#onKey(event));
    frame.addEventListener('pointerdown', (event) => {
      if (event.button !== 0) return;
      this.#pointers.set(event.pointerId, this.#within(event));
      this.#dragged = 0;
    });
    addEventListener('pointermove', (event) => this.#onMove(event));
    for (const type of ['pointerup', 'pointercancel'] as const) {
      addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
    // The end of a drag is not a click on whatever lies under the pointer.
    const dropClick = (event: MouseEvent) => {
      if (this.#dragged < 5 || event.detail === 0) return;
      event.preventDefault();
      event.stopPropagation();
    };
    frame.addEventListener('click', dropClick, { capture: true });
    frame.addEventListener('dragstart', (event) => event.preventDefault());
  }

  fit(content = this.#content): void {
    this.#content = content;
    const { clientWidth, clientHeight } = this.frame;
    this.#scale = clamp(Math.min(clientWidth / content.width, clientHeight / content.height, 1.1));
    this.#centre({ ...content, x: 0, y: 0 });
  }

  /** Brings a box into view, and moves nothing if it is there already. */
  reveal(box: Box, { readable = false } = {}): void {
    const scale = readable ? Math.max(this.#scale, READABLE) : this.#scale;
    const left = this.#x + box.x * scale;
    const top = this.#y + box.y * scale;
    const inside =
      Math.min(left, top) >= 0 &&
      left + box.width * scale <= this.frame.clientWidth &&
      top + box.height * scale <= this.frame.clientHeight;
    if (inside && scale === this.#scale) return;
    this.#scale = scale;
    this.#centre(box);
  }

  zoom(factor: number, around: Point = { x: this.frame.clientWidth / 2, y: this.frame.clientHeight / 2 }): void {
    const change = clamp(this.#scale * factor) / this.#scale;
    this.#scale *= change;
    this.#moveTo(around.x - (around.x - this.#x) * change, around.y - (around.y - this.#y) * change);
  }

  #centre({ x, y, width, height }: Box): void {
    this.#moveTo(
      this.frame.clientWidth / 2 - (x + width / 2) * this.#scale,
      this.frame.clientHeight / 2 - (y + height / 2) * this.#scale,
    );
  }

  #moveTo(x: number, y: number): void {
    this.#x = x;
    this.#y = y;
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${this.#scale})`;
  }

  #within({ clientX, clientY }: MouseEvent): Point {
    const { left, top } = this.frame.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  #onWheel(event: WheelEvent): void {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
    // A touchpad's pinch arrives as a wheel with Ctrl held, in much smaller steps.
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 120 : 500)), this.#within(event));
  }

  #onMove(event: PointerEvent): void {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#within(event);
    const other = [...this.#pointers.values()].find((point) => point !== before);
    this.#pointers.set(event.pointerId, now);
    this.#dragged += distance(before, now);
    if (other) this.zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
    else this.#moveTo(this.#x + now.x - before.x, this.#y + now.y - before.y);
  }

  #onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pan = PAN_KEYS[event.key];
    if (pan) this.#moveTo(this.#x + pan[0], this.#y + pan[1]);
    else if (event.key === '+' || event.key === '=') this.zoom(1.25);
    else if (event.key === '-') this.zoom(0.8);
    else if (event.key === '0') this.fit();
    else return;
    event.preventDefault();
  }
}

const clamp = (scale: number) => Math.min(LARGEST, Math.max(SMALLEST, scale));
const distance = (a: Point, b: Point) => Math.hypot(a.x - b.x, a.y - b.y);
