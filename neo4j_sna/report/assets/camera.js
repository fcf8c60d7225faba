// Which part of the layout is on the screen, and the gestures that change it.

const PADDING = 28;
const WIDEST_SPACING = 400; // Zooming stops when adjacent nodes are this many pixels apart.
const KEY_STEP = 80;
const CLICK_SLACK = 5;

/** Converts between the layout's coordinates and the canvas's CSS pixels. */
export class Camera {
  /**
   * @param {ArrayLike<number>} positions
   * @param {number} spacing
   */
  constructor(positions, spacing) {
    this.positions = positions;
    this.spacing = spacing;
    this.width = 1;
    this.height = 1;
    this.x = 0;
    this.y = 0;
    this.scale = 1;
    this.overviewScale = 1;
  }

  /** @param {number} node */
  screenX(node) {
    return (this.positions[2 * node] - this.x) * this.scale + this.width / 2;
  }

  /** @param {number} node */
  screenY(node) {
    return (this.y - this.positions[2 * node + 1]) * this.scale + this.height / 2;
  }

  /** @param {number} node */
  shows(node) {
    const x = this.screenX(node);
    const y = this.screenY(node);
    return x >= 0 && x < this.width && y >= 0 && y < this.height;
  }

  showAll() {
    this.frame(Array.from({ length: this.positions.length / 2 }, (_, node) => node));
    this.overviewScale = this.scale;
  }

  /**
   * Move so that these nodes just fit.
   * @param {number[]} nodes
   */
  frame(nodes) {
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
      const values = nodes.map((node) => this.positions[2 * node + axis]);
      return [Math.min, Math.max].map((end) => values.reduce((a, b) => end(a, b), values[0]));
    });
    this.x = (left + right) / 2;
    this.y = (bottom + top) / 2;
    this.#fit(right - left, top - bottom);
  }

  /**
   * Put a node in the middle, with most of its contacts around it.
   * @param {number} node
   * @param {Int32Array} contacts
   */
  centreOn(node, contacts) {
    this.x = this.positions[2 * node];
    this.y = this.positions[2 * node + 1];
    const distances = Float64Array.from(contacts, (contact) =>
      Math.hypot(this.positions[2 * contact] - this.x, this.positions[2 * contact + 1] - this.y),
    ).sort();
    const diameter = 2.2 * (distances[Math.floor(0.7 * distances.length)] ?? 0);
    this.#fit(diameter, diameter);
    this.scale = Math.max(this.scale, this.overviewScale);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  #fit(width, height) {
    const closest = 90 / this.spacing;
    const across = (0.9 * this.width) / width;
    this.scale = Math.max(Math.min(across, (this.height - 2 * PADDING) / height, closest), 1e-6);
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y += dy / this.scale;
  }

  /**
   * Zoom, and keep the point (x, y) of the canvas where it is.
   * @param {number} factor
   */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const wanted = Math.max(this.scale * factor, this.overviewScale / 2);
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = Math.min(wanted, WIDEST_SPACING / this.spacing);
    this.pan(x - this.width / 2, y - this.height / 2);
  }
}

/**
 * @typedef {object} GestureHandlers
 * @property {() => void} moved
 * @property {(x: number, y: number, reach: number, withShift: boolean) => void} clicked
 * @property {(x: number, y: number) => void} hovered
 */

/**
 * Pan and zoom by mouse, touch and keyboard.
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {GestureHandlers} handlers
 */
export function listenForGestures(canvas, camera, handlers) {
  listenToPointers(canvas, camera, handlers);
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      // A pinch on a touchpad arrives as small wheel events with the Ctrl key.
      const exponent = Math.max(-1, Math.min(1, -pixels / (event.ctrlKey ? 100 : 400)));
      camera.zoom(Math.exp(exponent), event.offsetX, event.offsetY);
      handlers.moved();
    },
    { passive: false },
  );
  /** @type {Record<string, () => void>} */
  const moves = {
    ArrowLeft: () => camera.pan(KEY_STEP, 0),
    ArrowRight: () => camera.pan(-KEY_STEP, 0),
    ArrowUp: () => camera.pan(0, KEY_STEP),
    ArrowDown: () => camera.pan(0, -KEY_STEP),
    "+": () => camera.zoom(1.5),
    "=": () => camera.zoom(1.5),
    "-": () => camera.zoom(1 / 1.5),
    0: () => camera.showAll(),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      handlers.clicked(camera.width / 2, camera.height / 2, Infinity, event.shiftKey);
    } else if (event.key in moves && !(event.ctrlKey || event.metaKey || event.altKey)) {
      event.preventDefault();
      moves[event.key]();
      handlers.moved();
    }
  });
}

/**
 * One pointer drags or clicks, and two pinch.
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {GestureHandlers} handlers
 */
function listenToPointers(canvas, camera, handlers) {
  /** @type {Map<number, {x: number, y: number}>} */
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    const now = { x: event.offsetX, y: event.offsetY };
    if (!before) return handlers.hovered(now.x, now.y);
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      const [was, is] = [before, now].map(({ x, y }) => Math.hypot(x - other.x, y - other.y) || 1);
      camera.zoom(is / was, (now.x + other.x) / 2, (now.y + other.y) / 2);
    }
    camera.pan((now.x - before.x) / pointers.size, (now.y - before.y) / pointers.size);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    handlers.moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId) || travelled > CLICK_SLACK) return;
    const reach = event.pointerType === "touch" ? 20 : 8;
    handlers.clicked(event.offsetX, event.offsetY, reach, event.shiftKey);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => handlers.hovered(-Infinity, -Infinity));
}
