// Writes names beside nodes, wherever there is room.

const CELL = 4;
const HEIGHT = 14;
const MAX_LENGTH = 32;
const NODE = 1;
const LABEL = 2;
const SIDES = [
  [0, -1],
  [1, 0],
  [-1, 0],
  [0, 1],
];

/** Keeps track of the space that labels and nodes have taken in one picture. */
export class LabelWriter {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} width
   * @param {number} height
   */
  constructor(context, width, height) {
    this.context = context;
    this.width = width;
    this.height = height;
    this.columnCount = Math.ceil(width / CELL) + 1;
    this.contents = new Uint8Array(this.columnCount * (Math.ceil(height / CELL) + 1));
    context.textBaseline = "middle";
    context.lineJoin = "round";
  }

  /**
   * Keep later labels off a node.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  avoid(x, y, radius) {
    const half = 0.6 * radius;
    for (const cell of this.#cells(x - half, y - half, 2 * half, 2 * half))
      this.contents[cell] ||= NODE;
  }

  /**
   * Write a name on the freest side of a node, and return whether there was room.
   * @param {string} name
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {"essential" | "major" | "minor"} importance If no side is free, a major name may cover
   * nodes, and an essential one, which is bold, may cover anything.
   */
  write(name, x, y, radius, importance) {
    const { context } = this;
    const text = name.length > MAX_LENGTH ? `${name.slice(0, MAX_LENGTH - 1)}…` : name;
    context.font = `${importance === "essential" ? "600 13px" : "11.5px"} system-ui, sans-serif`;
    const width = context.measureText(text).width;
    const corners = SIDES.map(([dx, dy]) => [
      x + dx * (radius + 4 + width / 2) - width / 2,
      y + dy * (radius + 3 + HEIGHT / 2) - HEIGHT / 2,
    ]);
    const inside = corners.filter(([left, top]) => this.#isInside(left, top, width));
    const covered = inside.map(([left, top]) =>
      Math.max(...this.#cells(left, top + 2, width, HEIGHT - 4).map((cell) => this.contents[cell])),
    );
    const least = Math.min(...covered);
    const allowed = { essential: LABEL, major: NODE, minor: 0 }[importance];
    const corner = least <= allowed && inside[covered.indexOf(least)];
    if (!corner) return false;
    const [left, top] = corner;
    for (const cell of this.#cells(left - 3, top, width + 6, HEIGHT)) this.contents[cell] = LABEL;
    context.lineWidth = 3;
    context.strokeStyle = "rgba(255, 255, 255, 0.9)";
    context.strokeText(text, left, top + HEIGHT / 2);
    context.fillStyle = "#1f2933";
    context.fillText(text, left, top + HEIGHT / 2);
    return true;
  }

  /**
   * @param {number} left
   * @param {number} top
   * @param {number} width
   */
  #isInside(left, top, width) {
    return left >= 0 && top >= 0 && left + width <= this.width && top + HEIGHT <= this.height;
  }

  /**
   * @param {number} left
   * @param {number} top
   * @param {number} width
   * @param {number} height
   */
  #cells(left, top, width, height) {
    const cells = [];
    const right = Math.min(left + width, this.width) / CELL;
    const bottom = Math.min(top + height, this.height) / CELL;
    for (let row = Math.max(Math.floor(top / CELL), 0); row < bottom; row++) {
      for (let column = Math.max(Math.floor(left / CELL), 0); column < right; column++) {
        cells.push(row * this.columnCount + column);
      }
    }
    return cells;
  }
}
