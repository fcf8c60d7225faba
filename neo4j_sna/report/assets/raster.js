// Draws very many dots and lines straight into pixels. Without a GPU, that is about ten times as
// quick as the canvas's own paths.

/** An opaque image that starts white. */
export class Raster {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.image = new ImageData(width, height);
    this.lineCounts = new Uint16Array(width * height);
    /** @type {Map<string, number>} */
    this.parsedColours = new Map();
    this.clear();
  }

  clear() {
    this.image.data.fill(255);
  }

  /**
   * Draw a dot with a smooth edge.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {string} colour It has the form #rrggbb.
   */
  dot(x, y, radius, colour) {
    let rgb = this.parsedColours.get(colour);
    if (rgb === undefined) {
      rgb = Number.parseInt(colour.slice(1), 16);
      this.parsedColours.set(colour, rgb);
    }
    const pixels = this.image.data;
    const right = Math.min(x + radius, this.width - 1);
    const bottom = Math.min(y + radius, this.height - 1);
    for (let row = Math.max((y - radius) | 0, 0); row <= bottom; row++) {
      for (let column = Math.max((x - radius) | 0, 0); column <= right; column++) {
        const distance = Math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2);
        const cover = Math.min(radius + 0.5 - distance, 1);
        if (cover <= 0) continue;
        const at = 4 * (row * this.width + column);
        pixels[at] += cover * ((rgb >> 16) - pixels[at]);
        pixels[at + 1] += cover * (((rgb >> 8) & 255) - pixels[at + 1]);
        pixels[at + 2] += cover * ((rgb & 255) - pixels[at + 2]);
      }
    }
  }

  /**
   * Count a line, from a point inside the image until it ends or leaves the image.
   * @param {number} x
   * @param {number} y
   * @param {number} endX
   * @param {number} endY
   */
  countLine(x, y, endX, endY) {
    const { width, height, lineCounts } = this;
    const steps = Math.ceil(Math.max(Math.abs(endX - x), Math.abs(endY - y)));
    const dx = (endX - x) / steps;
    const dy = (endY - y) / steps;
    for (let step = 0; step < steps && x >= 0 && x < width && y >= 0 && y < height; step++) {
      lineCounts[(y | 0) * width + (x | 0)]++;
      x += dx;
      y += dy;
    }
  }

  /** Replace the image with the counted lines. The more there are in all, the paler each is. */
  paintLines() {
    const { lineCounts } = this;
    const pixels = this.image.data;
    const mean = lineCounts.reduce((total, count) => total + count, 0) / lineCounts.length;
    const halfway = 2.5 + 3 * mean;
    for (let pixel = 0; pixel < lineCounts.length; pixel++) {
      const darkness = lineCounts[pixel] / (lineCounts[pixel] + halfway);
      pixels[4 * pixel] = 255 - 92 * darkness;
      pixels[4 * pixel + 1] = 255 - 84 * darkness;
      pixels[4 * pixel + 2] = 255 - 72 * darkness;
    }
  }
}
