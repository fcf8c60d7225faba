// Draws the network on a canvas. The nodes and edges go on a background that is kept until the view
// changes. The highlights and the labels are drawn over a copy of it.

import { LabelWriter } from "./labels.js";
import { INCOMING, OUTGOING } from "./network.js";
import { Raster } from "./raster.js";

/** @import {Appearance} from "./appearance.js" */
/** @import {Camera} from "./camera.js" */
/** @import {Network} from "./network.js" */

// Up to these numbers, the canvas's own paths are quick enough, and look better.
const MAX_PATH_NODES = 1200;
const MAX_PATH_EDGES = 3000;
const MAX_MOVING_EDGES = 600;
const MAX_ARROWS = 400;
const SETTLE_MILLISECONDS = 120;
const SLICE_MILLISECONDS = 25;
const MAX_LABEL_ATTEMPTS = 500;
const MAJOR_LABELS = 8;
const INK = "#1f2933";

export class Picture {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Network} network
   * @param {Camera} camera
   * @param {Appearance} appearance
   */
  constructor(canvas, network, camera, appearance) {
    this.canvas = canvas;
    this.network = network;
    this.camera = camera;
    this.appearance = appearance;
    this.context = contextOf(canvas);
    this.background = contextOf(document.createElement("canvas"));
    this.raster = new Raster(1, 1);
    this.pixelRatio = 1;
    /** @type {number[]} The nodes on the screen, largest first. */
    this.visible = [];
    /** @type {number[]} The chosen node, or the nodes of a path. */
    this.chosen = [];
    this.hovered = -1;
    this.smallestRadius = 1;
    this.largestRadius = 1;
    this.isBackgroundStale = true;
    this.frameRequest = 0;
    this.edgeTimer = 0;
  }

  /** Match the canvas's pixels to its size on the page. */
  resize() {
    const { canvas, camera } = this;
    this.pixelRatio = Math.min(devicePixelRatio, 2);
    camera.width = Math.max(canvas.clientWidth, 1);
    camera.height = Math.max(canvas.clientHeight, 1);
    for (const context of [this.context, this.background]) {
      context.canvas.width = Math.ceil(camera.width * this.pixelRatio);
      context.canvas.height = Math.ceil(camera.height * this.pixelRatio);
      context.scale(this.pixelRatio, this.pixelRatio);
    }
    this.raster = new Raster(canvas.width, canvas.height);
  }

  /** Draw everything again in the next frame. Many edges follow once the view is at rest. */
  redraw() {
    this.isBackgroundStale = true;
    this.canvas.ariaBusy = "true";
    clearTimeout(this.edgeTimer);
    this.redrawHighlights();
  }

  redrawHighlights() {
    this.frameRequest ||= requestAnimationFrame(() => {
      this.frameRequest = 0;
      if (this.isBackgroundStale) this.#startBackground();
      this.#compose();
    });
  }

  /**
   * Return the node nearest to a point, if it is within `reach` pixels, and otherwise -1.
   * @param {number} x
   * @param {number} y
   * @param {number} reach
   */
  nodeAt(x, y, reach) {
    const { camera } = this;
    let [nearest, gap] = [-1, reach];
    for (const node of this.visible) {
      const distance = Math.sqrt((camera.screenX(node) - x) ** 2 + (camera.screenY(node) - y) ** 2);
      // The largest nodes come first and lie on top, so a click inside one goes to it.
      if (distance < this.#radiusOf(node)) return node;
      if (distance - this.#radiusOf(node) < gap)
        [nearest, gap] = [node, distance - this.#radiusOf(node)];
    }
    return nearest;
  }

  /** @param {number} node */
  #radiusOf(node) {
    const range = this.largestRadius - this.smallestRadius;
    return this.smallestRadius + range * this.appearance.weights[node];
  }

  #startBackground() {
    const { camera, network } = this;
    this.isBackgroundStale = false;
    const spacing = camera.spacing * camera.scale;
    const screenSize = Math.min(Math.sqrt(camera.width * camera.height) / 700, 1);
    this.smallestRadius = Math.min(Math.max(0.21 * spacing, 0.75), 6.5);
    const crowding = Math.max(1, 3.2 * Math.sqrt(this.appearance.meanWeight));
    const range = Math.min(Math.max(0.65 * spacing, 8 * screenSize), 18) / crowding ** 2;
    this.largestRadius = this.smallestRadius + range;
    this.visible = [];
    let endCount = 0;
    for (const node of this.appearance.order) {
      if (!camera.shows(node)) continue;
      this.visible.push(node);
      if (!this.appearance.isFaded[node])
        endCount += network.starts[node + 1] - network.starts[node];
    }
    const isQuick = endCount <= 2 * MAX_MOVING_EDGES;
    this.raster.clear();
    this.#paintBackground(isQuick ? endCount : 0);
    if (isQuick) {
      this.canvas.ariaBusy = "false";
    } else {
      this.edgeTimer = setTimeout(() => this.#addEdges(endCount), SETTLE_MILLISECONDS);
    }
  }

  /**
   * Add the edges to the background, in slices so that the page stays responsive.
   * @param {number} endCount How many ends of edges are on the screen.
   * @param {number} first The position in `visible` to go on from.
   */
  #addEdges(endCount, first = 0) {
    const { camera, raster, pixelRatio } = this;
    const usesPaths = endCount <= 2 * MAX_PATH_EDGES;
    if (!first) raster.lineCounts.fill(0);
    const deadline = performance.now() + SLICE_MILLISECONDS;
    for (let next = first; !usesPaths && next < this.visible.length; next++) {
      if (next % 64 === 0 && next > first && performance.now() > deadline) {
        this.edgeTimer = setTimeout(() => this.#addEdges(endCount, next));
        return;
      }
      const node = this.visible[next];
      const [x, y] = [camera.screenX(node) * pixelRatio, camera.screenY(node) * pixelRatio];
      this.#forEachEdge(node, (other) =>
        raster.countLine(
          x,
          y,
          camera.screenX(other) * pixelRatio,
          camera.screenY(other) * pixelRatio,
        ),
      );
    }
    raster.paintLines();
    this.#paintBackground(usesPaths ? endCount : 0);
    this.#compose();
    this.canvas.ariaBusy = "false";
  }

  /**
   * Visit the edges that a visible node draws. An edge with no end on the screen is left out.
   * @param {number} node
   * @param {(other: number, direction: number) => void} visit
   */
  #forEachEdge(node, visit) {
    const { starts, contacts, directions } = this.network;
    const { isFaded } = this.appearance;
    if (isFaded[node]) return;
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      const other = contacts[edge];
      if (!isFaded[other] && (other > node || !this.camera.shows(other))) {
        visit(other, directions[edge]);
      }
    }
  }

  /**
   * Paint the raster, and then the nodes.
   * @param {number} endCount If it is not 0, the edges are drawn too, as paths.
   */
  #paintBackground(endCount) {
    const { background, camera, pixelRatio, visible } = this;
    const pathCount = endCount || visible.length <= MAX_PATH_NODES ? MAX_PATH_NODES : 200;
    for (let i = visible.length - 1; i >= pathCount; i--) {
      const node = visible[i];
      const [x, y] = [camera.screenX(node) * pixelRatio, camera.screenY(node) * pixelRatio];
      this.raster.dot(x, y, this.#radiusOf(node) * pixelRatio, this.appearance.colours[node]);
    }
    background.putImageData(this.raster.image, 0, 0);
    if (endCount) {
      const opacity = Math.min(0.55, 13 / Math.sqrt(endCount));
      const hasArrows = endCount <= 2 * MAX_ARROWS || camera.spacing * camera.scale > 45;
      background.strokeStyle = `rgba(110, 122, 140, ${opacity})`;
      background.fillStyle = "rgba(96, 108, 126, 0.75)";
      background.lineWidth = 1 / pixelRatio;
      for (const node of visible) {
        this.#forEachEdge(node, (other, direction) =>
          this.#drawEdge(background, node, other, hasArrows ? direction : 0),
        );
      }
    }
    for (const node of visible.slice(0, pathCount).reverse()) {
      this.#drawNode(background, node, this.appearance.colours[node]);
    }
  }

  /** Copy the background, and add the highlights and the labels. */
  #compose() {
    const { context, camera, network, chosen } = this;
    context.drawImage(this.background.canvas, 0, 0, camera.width, camera.height);
    let candidates = this.visible;
    if (chosen.length) {
      context.fillStyle = "rgba(255, 255, 255, 0.78)";
      context.fillRect(0, 0, camera.width, camera.height);
      candidates = this.#drawChoice();
    }
    const ringed = [...new Set([this.hovered, ...chosen, ...network.data.centres])].filter(
      (node) => node >= 0 && camera.shows(node),
    );
    for (const node of ringed) {
      this.#drawNode(context, node, this.appearance.colourOf(node), 5);
      context.strokeStyle = INK;
      context.lineWidth = 2;
      context.stroke();
    }
    this.#writeLabels(ringed, candidates);
  }

  /** Draw a path, or the chosen node's ties. Return the contacts on the screen, largest first. */
  #drawChoice() {
    const { context, network, chosen } = this;
    const isPath = chosen.length > 1;
    const contacts = isPath ? [] : [...network.contactsOf(chosen[0])];
    const opacity = isPath ? 0.9 : Math.min(0.6, 3.5 / Math.sqrt(contacts.length));
    context.strokeStyle = context.fillStyle = `rgba(31, 41, 51, ${opacity})`;
    context.lineWidth = isPath ? 2.5 : 1;
    for (let step = 1; step < chosen.length; step++) {
      const [from, to] = chosen.slice(step - 1);
      this.#drawEdge(context, from, to, network.directionOf(from, to));
    }
    contacts.slice(0, MAX_PATH_EDGES).forEach((contact, index) => {
      const direction = network.directions[network.starts[chosen[0]] + index];
      this.#drawEdge(context, chosen[0], contact, direction);
    });
    const { weights } = this.appearance;
    const shown = contacts
      .filter((contact) => this.camera.shows(contact))
      .sort((a, b) => weights[b] - weights[a])
      .slice(0, MAX_PATH_EDGES);
    for (const contact of shown.toReversed()) {
      this.#drawNode(context, contact, this.appearance.colourOf(contact), 2.5);
    }
    return shown;
  }

  /**
   * @param {number[]} essential
   * @param {number[]} candidates
   */
  #writeLabels(essential, candidates) {
    const { camera, network } = this;
    const writer = new LabelWriter(this.context, camera.width, camera.height);
    /** @type {(node: number, importance: "essential" | "major" | "minor") => boolean} */
    const write = (node, importance) => {
      const radius = Math.max(this.#radiusOf(node), importance === "essential" ? 6 : 0);
      const name = network.nameOf(node);
      return writer.write(name, camera.screenX(node), camera.screenY(node), radius, importance);
    };
    const wanted = candidates
      .slice(0, MAX_LABEL_ATTEMPTS)
      .filter((node) => !essential.includes(node))
      .filter((node) => this.chosen.length || !this.appearance.isFaded[node]);
    // In a crowd, labels would hide the nodes, so only a few are written.
    const area = camera.width * camera.height;
    const isCrowded = candidates.length > area / 2500;
    let room = isCrowded ? area / 16000 : Infinity;
    for (const node of [...essential, ...wanted.slice(0, isCrowded ? 30 : undefined)]) {
      writer.avoid(camera.screenX(node), camera.screenY(node), this.#radiusOf(node));
    }
    for (const node of essential) write(node, "essential");
    wanted.forEach((node, rank) => {
      if (room > 0 && write(node, rank < MAJOR_LABELS ? "major" : "minor")) room--;
    });
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} node
   * @param {string} colour
   */
  #drawNode(context, node, colour, smallestRadius = 0) {
    const radius = Math.max(this.#radiusOf(node), smallestRadius);
    context.beginPath();
    context.arc(this.camera.screenX(node), this.camera.screenY(node), radius, 0, 2 * Math.PI);
    context.fillStyle = colour;
    context.fill();
    if (radius < 2.5) return;
    context.strokeStyle = "white";
    context.lineWidth = 0.8;
    context.stroke();
  }

  /**
   * Draw a line, with an arrowhead at each end that `direction` points to.
   * @param {CanvasRenderingContext2D} context
   * @param {number} node
   * @param {number} other
   * @param {number} direction
   */
  #drawEdge(context, node, other, direction) {
    context.beginPath();
    context.moveTo(this.camera.screenX(node), this.camera.screenY(node));
    context.lineTo(this.camera.screenX(other), this.camera.screenY(other));
    context.stroke();
    if (!this.network.data.isDirected) return;
    if (direction & OUTGOING) this.#drawArrowhead(context, node, other);
    if (direction & INCOMING) this.#drawArrowhead(context, other, node);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} tail
   * @param {number} head
   */
  #drawArrowhead(context, tail, head) {
    const [x, y] = [this.camera.screenX(head), this.camera.screenY(head)];
    const [dx, dy] = [this.camera.screenX(tail) - x, this.camera.screenY(tail) - y];
    const length = Math.hypot(dx, dy);
    const tip = Math.max(this.#radiusOf(head), 3) + 2;
    const size = 6 + 2 * context.lineWidth;
    if (length < 2 * (tip + size)) return;
    /** @type {(along: number, across: number) => [number, number]} */
    const point = (along, across) => [
      x + (along * dx - across * dy) / length,
      y + (along * dy + across * dx) / length,
    ];
    context.beginPath();
    context.moveTo(...point(tip, 0));
    context.lineTo(...point(tip + size, size / 3));
    context.lineTo(...point(tip + size, -size / 3));
    context.fill();
  }
}

/** @param {HTMLCanvasElement} canvas */
function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  return context;
}
