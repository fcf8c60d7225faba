// The nodes, edges and columns that report/explorer.py embeds in the page.

/**
 * @typedef {{type: "int32" | "float32" | "float64", base64: string}} Packed
 * @typedef {{values: Packed, ranks?: Packed}} PackedColumn
 * @typedef {object} ColumnData
 * @property {string} name
 * @property {string[] | null} labels Each group's label, largest first, or null for numbers.
 * @property {(string | null)[]} colours The colours of the first groups.
 * @property {boolean} isNumeric Whether it can set the size.
 * @property {boolean} isColour Whether it can set the colour.
 * @property {boolean} isInteger
 * @property {boolean} lowestFirst
 * @property {number} lowest The lowest value in any period, or 0 if none is negative.
 * @property {number} highest The highest value in any period.
 * @typedef {object} PeriodData
 * @property {string} label
 * @property {Packed | null} nodes The nodes that it has, or null for all.
 * @property {Packed} degrees How many edges each node starts.
 * @property {Packed} targets
 * @property {(PackedColumn | null)[]} columns
 * @property {number} nodeCount How many nodes were ranked, including any that are not drawn.
 * @typedef {object} NetworkData
 * @property {string[]} keys
 * @property {(string | null)[] | null} names
 * @property {Packed} positions
 * @property {number} spacing The usual distance from a node to the nearest other.
 * @property {boolean} isDirected
 * @property {boolean} isComplete
 * @property {ColumnData[]} columns
 * @property {(PackedColumn | null)[]} fixedColumns
 * @property {PeriodData[]} periods
 * @property {number[]} centres
 * @property {Record<string, string>} defaults
 */

const ARRAY_TYPES = { int32: Int32Array, float32: Float32Array, float64: Float64Array };
export const OUTGOING = 1;
export const INCOMING = 2;

/** @param {Packed} packed */
function unpack(packed) {
  const text = atob(packed.base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAY_TYPES[packed.type](bytes.buffer);
}

/** One value for each node in the current period. A group is a number too, and NaN is no value. */
export class Column {
  /**
   * @param {ColumnData} data
   * @param {number} nodeCount
   */
  constructor(data, nodeCount) {
    this.data = data;
    this.name = data.name;
    this.values = new Float64Array(nodeCount);
    this.ranks = new Int32Array(nodeCount);
    this.hasFractions = false;
  }

  /**
   * @param {PackedColumn} packed
   * @param {ArrayLike<number> | null} nodes The nodes that the values belong to, or null for all.
   */
  load(packed, nodes) {
    const values = unpack(packed.values);
    const ranks = packed.ranks && unpack(packed.ranks);
    this.hasFractions = values.some((value) => Math.abs(value % 1) > 0);
    this.values.fill(NaN);
    this.ranks.fill(0);
    for (let i = 0; i < values.length; i++) {
      const node = nodes ? nodes[i] : i;
      this.values[node] = values[i];
      if (ranks) this.ranks[node] = ranks[i];
    }
  }

  /** @param {number} value */
  format(value) {
    if (Number.isNaN(value)) return "";
    if (this.data.labels && !this.data.isNumeric) return this.data.labels[value];
    if (this.data.isInteger) return String(value);
    const size = Math.abs(value);
    if (size > 1e15 || (size > 0 && size < 1e-7)) return value.toExponential(2);
    const decimals = this.hasFractions && size < 100000 ? 2 : 0;
    const digits =
      size > 0 && size < 1
        ? { maximumSignificantDigits: 3 }
        : { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    return value.toLocaleString("en-GB", digits);
  }

  /**
   * Return the position of a node's group in `data.labels`, or -1.
   * @param {number} node
   */
  groupOf(node) {
    const value = this.values[node];
    if (Number.isNaN(value) || !this.data.labels) return -1;
    return this.data.isNumeric ? this.data.labels.indexOf(String(value)) : value;
  }
}

/** The nodes, most important first, with the edges and values of one period at a time. */
export class Network {
  /** @param {NetworkData} data */
  constructor(data) {
    this.data = data;
    this.count = data.keys.length;
    this.positions = unpack(data.positions);
    this.nodeByKey = new Map(data.keys.map((key, node) => [key, node]));
    this.columns = data.columns.map((column) => new Column(column, this.count));
    data.fixedColumns.forEach((packed, index) => {
      if (packed) this.columns[index].load(packed, null);
    });
    this.periodIndex = -1;
    this.isPresent = new Uint8Array(this.count);
    // Node i's contacts are contacts[starts[i]] up to contacts[starts[i + 1]], each of them once.
    this.starts = new Int32Array(this.count + 1);
    this.contacts = new Int32Array(0);
    this.directions = new Uint8Array(0);
  }

  get period() {
    return this.data.periods[this.periodIndex];
  }

  /** @param {number} node */
  nameOf(node) {
    return this.data.names?.[node] ?? this.data.keys[node];
  }

  /** @param {string | undefined} name */
  column(name) {
    return this.columns.find((column) => column.name === name);
  }

  /** @param {number} node */
  contactsOf(node) {
    return this.contacts.subarray(this.starts[node], this.starts[node + 1]);
  }

  /**
   * Return OUTGOING, INCOMING or their sum, for the edges from one node to a contact.
   * @param {number} node
   * @param {number} contact
   */
  directionOf(node, contact) {
    return this.directions[this.starts[node] + this.contactsOf(node).indexOf(contact)];
  }

  /** @param {number} index */
  showPeriod(index) {
    this.periodIndex = index;
    const nodes = this.period.nodes && unpack(this.period.nodes);
    this.isPresent.fill(nodes ? 0 : 1);
    for (const node of nodes ?? []) this.isPresent[node] = 1;
    this.period.columns.forEach((packed, column) => {
      if (packed) this.columns[column].load(packed, nodes);
    });
    this.#listContacts(nodes, unpack(this.period.degrees), unpack(this.period.targets));
  }

  /**
   * Store each edge at both of its ends. An entry of `targets` is 4 × the target + the direction.
   * @param {ArrayLike<number> | null} nodes
   * @param {ArrayLike<number>} degrees
   * @param {ArrayLike<number>} targets
   */
  #listContacts(nodes, degrees, targets) {
    const starts = this.starts.fill(0);
    for (let i = 0; i < degrees.length; i++) starts[(nodes ? nodes[i] : i) + 1] += degrees[i];
    for (let edge = 0; edge < targets.length; edge++) starts[(targets[edge] >> 2) + 1]++;
    for (let node = 0; node < this.count; node++) starts[node + 1] += starts[node];
    const next = starts.slice();
    this.contacts = new Int32Array(2 * targets.length);
    this.directions = new Uint8Array(2 * targets.length);
    for (let i = 0, edge = 0; i < degrees.length; i++) {
      const source = nodes ? nodes[i] : i;
      for (const end = edge + degrees[i]; edge < end; edge++) {
        const target = targets[edge] >> 2;
        const direction = targets[edge] & 3;
        this.contacts[next[source]] = target;
        this.directions[next[source]++] = direction;
        this.contacts[next[target]] = source;
        this.directions[next[target]++] = ((direction & OUTGOING) << 1) | (direction >> 1);
      }
    }
  }

  /**
   * Return the nodes on a shortest path, by breadth-first search, or null if there is none.
   * @param {number} source
   * @param {number} target
   * @param {boolean} followsDirection
   */
  shortestPath(source, target, followsDirection) {
    const previous = new Int32Array(this.count).fill(-1);
    const queue = [source];
    previous[source] = source;
    for (let head = 0; head < queue.length && previous[target] < 0; head++) {
      const node = queue[head];
      for (let edge = this.starts[node]; edge < this.starts[node + 1]; edge++) {
        const contact = this.contacts[edge];
        if (previous[contact] < 0 && (!followsDirection || this.directions[edge] & OUTGOING)) {
          previous[contact] = node;
          queue.push(contact);
        }
      }
    }
    if (previous[target] < 0) return null;
    const path = [target];
    for (let node = target; node !== source; node = previous[node]) path.push(previous[node]);
    return path.reverse();
  }
}
