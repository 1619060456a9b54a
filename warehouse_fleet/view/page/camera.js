// Which part of the floor is on screen, and the pointer gestures that change it.

const LARGEST_CELL = 120;
const CLICK_SLACK = 4;

class Camera {
  constructor(element, scene, { onClick, onHover, onPan }) {
    Object.assign(this, { element, scene, onClick, onHover, onPan });
    this.version = 0;
    this.fitted = true;
    this.pointers = new Map();
    this.resize();
    new ResizeObserver(() => this.resize()).observe(element);
    element.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("pointermove", (event) => this.drag(event));
    element.addEventListener("pointerup", (event) => this.release(event));
    element.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    element.addEventListener("pointerleave", () => onHover(null));
  }

  resize() {
    this.width = Math.max(1, this.element.clientWidth);
    this.height = Math.max(1, this.element.clientHeight);
    if (this.fitted) this.fit();
    this.version++;
  }

  // The size of a cell, in CSS pixels, at which the whole floor shows.
  get fittingScale() {
    const room = Math.min(
      (this.width - 40) / this.scene.width,
      (this.height - 12) / this.scene.height,
    );
    return clamp(room > 6 ? Math.floor(room) : room, 0.05, 72);
  }

  fit() {
    this.scale = this.fittingScale;
    this.centre(this.scene.width / 2, this.scene.height / 2);
    this.fitted = true;
  }

  centre(x, y) {
    this.moveTo(this.width / 2 - x * this.scale, this.height / 2 - y * this.scale);
  }

  // The middle of the view stays on the floor, so that the floor cannot be lost.
  moveTo(left, top) {
    this.left = clamp(left, this.width / 2 - this.scene.width * this.scale, this.width / 2);
    this.top = clamp(top, this.height / 2 - this.scene.height * this.scale, this.height / 2);
    this.fitted = false;
    this.version++;
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [cellX, cellY] = this.toCells(x, y);
    this.scale = clamp(this.scale * factor, this.fittingScale / 2, LARGEST_CELL);
    this.moveTo(x - cellX * this.scale, y - cellY * this.scale);
  }

  toCells(x, y) {
    return [(x - this.left) / this.scale, (y - this.top) / this.scale];
  }

  // Centres on a cell if it has come near the edge of the view or left it.
  keepInView(x, y) {
    const [screenX, screenY] = [
      this.left + (x + 0.5) * this.scale,
      this.top + (y + 0.5) * this.scale,
    ];
    const margin = Math.min(40, this.width / 4, this.height / 4);
    const inside =
      screenX > margin &&
      screenY > margin &&
      screenX < this.width - margin &&
      screenY < this.height - margin;
    if (!inside && !this.fitted) this.centre(x + 0.5, y + 0.5);
  }

  point(event) {
    const box = this.element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  wheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode ? event.deltaY * 30 : event.deltaY;
    this.zoom(Math.exp(-pixels / 400), ...this.point(event));
  }

  press(event) {
    this.element.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.point(event));
    this.travelled = this.pointers.size > 1 ? Infinity : 0;
  }

  drag(event) {
    const [x, y] = this.point(event);
    const before = this.pointers.get(event.pointerId);
    if (!before) return this.onHover([x, y]);
    this.pointers.set(event.pointerId, [x, y]);
    this.travelled += Math.hypot(x - before[0], y - before[1]);
    if (this.travelled <= CLICK_SLACK) return;
    this.onPan();
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return this.moveTo(this.left + x - before[0], this.top + y - before[1]);
    const spread = ([fromX, fromY]) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
    this.zoom(spread([x, y]) / spread(before), ...other);
  }

  release(event) {
    if (this.pointers.delete(event.pointerId) && this.travelled <= CLICK_SLACK)
      this.onClick(this.point(event));
  }
}
