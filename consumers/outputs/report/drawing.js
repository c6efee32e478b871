"use strict";
// Draws nodes and edges: the pattern, and the match graph. A node is {x, y, label, colours}, and an edge is
// {source, target}. Zooming moves the nodes apart, and leaves their size and their text alone.

const LONGEST_LABEL = 24;

function shortened(text, length = LONGEST_LABEL) {
  const characters = Array.from(text);
  return characters.length > length ? characters.slice(0, length - 1).join("") + "…" : text;
}

/** Moves the nodes until the forces rest. Those with no place yet start beside a neighbour, or on a spiral. */
function settle(nodes, edges, { distance, charge, ticks, turn = 2.4 }) {
  const placed = new Set(nodes.filter((node) => node.x !== undefined));
  nodes.forEach((node, index) => {
    if (placed.has(node)) return;
    const ends = edges.filter((edge) => edge.source === node || edge.target === node);
    const anchor = ends.flatMap((edge) => [edge.source, edge.target]).find((other) => placed.has(other));
    const radius = anchor ? distance / 2 : (distance / 2) * Math.sqrt(index + 1);
    node.x = node.px = (anchor ? anchor.x : 0) + radius * Math.cos(index * turn);
    node.y = node.py = (anchor ? anchor.y : 0) + radius * Math.sin(index * turn);
    placed.add(node);
  });
  const links = edges.filter((edge) => edge.source !== edge.target);
  const force = d3.layout.force().size([0, 0]).nodes(nodes).links(links);
  const crowding = Math.max(1, links.length / nodes.length);
  force.linkDistance(distance).linkStrength(1 / crowding ** 2).charge(charge).start();
  for (let tick = 0; tick < ticks; tick++) force.tick();
  force.stop();
}

/** Of a few layouts of a small graph, keeps the one with the fewest crossings, and lays it on its long side. */
function untangle(nodes, edges) {
  const side = (a, b, c) => Math.sign((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
  const parts = (e, f) => side(e.source, e.target, f.source) * side(e.source, e.target, f.target) < 0;
  let best;
  for (const turn of [2.4, 0.7, 1.3, 1.9, 2.9, 3.7, 4.4, 5.3]) {
    nodes.forEach((node) => delete node.x);
    settle(nodes, edges, { distance: 100, charge: -1100, ticks: 300, turn });
    const crossings = d3.sum(edges, (e) => edges.filter((f) => parts(e, f) && parts(f, e)).length);
    if (!best || crossings < best.crossings) best = { crossings, places: nodes.map(({ x, y }) => [x, y]) };
  }
  const [mx, my] = [0, 1].map((axis) => d3.mean(best.places, (place) => place[axis]));
  const moment = (term) => d3.sum(best.places, ([x, y]) => term(x - mx, y - my));
  const angle = Math.atan2(moment((x, y) => 2 * x * y), moment((x, y) => x * x - y * y)) / 2;
  best.places.forEach(([x, y], index) => {
    nodes[index].x = x * Math.cos(angle) + y * Math.sin(angle);
    nodes[index].y = y * Math.cos(angle) - x * Math.sin(angle);
  });
}

class Drawing {
  constructor(svg, margin, longestCaption = 36) {
    this.longestCaption = longestCaption;
    this.svg = svg;
    this.margin = margin;
    this.edgeLayer = svg.append("g");
    this.captionLayer = svg.append("g");
    this.nodeLayer = svg.append("g");
    this.zoom = d3.behavior.zoom().scaleExtent([0.5, 30]).on("zoom", () => this.place());
  }

  /** Dragging pans, and a double click or the wheel with Ctrl zooms. The wheel alone scrolls the page. */
  allowZooming() {
    this.svg.node().addEventListener("wheel", (e) => e.ctrlKey || e.metaKey || e.stopImmediatePropagation());
    this.svg.call(this.zoom);
  }

  show(nodes, edges, radius) {
    Object.assign(this, { nodes, edges, radius });
    const fresh = (layer, tag, data) => {
      layer.selectAll("*").remove();
      return layer.selectAll(tag).data(data).enter().append(tag);
    };
    const between = new Map();
    for (const edge of edges) {
      const key = [nodes.indexOf(edge.source), nodes.indexOf(edge.target)].sort().join();
      between.set(key, (edge.twins = between.get(key) || []));
      edge.twins.push(edge);
    }
    this.edgeMarks = fresh(this.edgeLayer, "g", edges).attr("class", "edge").classed("negated", (edge) => edge.negated);
    this.edgeMarks.append("path").attr("class", "shaft");
    this.edgeMarks.filter((edge) => edge.directed).append("path").attr({ class: "arrow", d: "M0,0L-8,3.5V-3.5Z" });
    this.captions = fresh(this.captionLayer, "text", edges.filter((edge) => edge.caption));
    this.captions.attr({ class: "caption", dy: 4 }).text((edge) => shortened(edge.caption, this.longestCaption));
    this.nodeMarks = fresh(this.nodeLayer, "g", nodes).attr("class", "node");
    this.nodeMarks.classed("reported", (node) => node.reported);
    const slices = d3.layout.pie().value(() => 1).sort(null);
    this.nodeMarks.selectAll("path").data((node) => slices(node.colours)).enter().append("path")
      .attr({ d: d3.svg.arc().outerRadius(radius), fill: (slice) => slice.data });
    this.nodeMarks.append("circle").attr("r", radius);
    this.nodeMarks.append("title").text((node) => [node.label, node.note].filter(Boolean).join("\n"));
    // Text goes on the side that has the fewer edges.
    const below = new Map(nodes.map((node) => [node, 0]));
    for (const { source, target } of edges) {
      const slope = (target.y - source.y) / (Math.hypot(target.x - source.x, target.y - source.y) || 1);
      below.set(source, below.get(source) + (source === target ? -1 : slope ** 3));
      below.set(target, below.get(target) - slope ** 3);
    }
    nodes.forEach((node) => (node.textAt = below.get(node) > 0.05 ? -radius - (node.note ? 19 : 5) : radius + 13));
    this.nodeMarks.append("text").attr("y", (node) => node.textAt).text((node) => shortened(node.label));
    this.nodeMarks.filter((node) => node.note).append("text").attr({ class: "caption", y: (node) => node.textAt + 14 })
      .text((node) => shortened(node.note, 32));
    this.place();
  }

  place() {
    const box = this.svg.node().getBoundingClientRect();
    const [across, down] = [["x", box.width, 0], ["y", box.height, 1]].map(([axis, room, index]) => {
      const [least, most] = d3.extent(this.nodes, (node) => node[axis]);
      const stretch = Math.min((room - 2 * this.margin[index]) / (most - least || 1), 3);
      const fitted = (value) => room / 2 + (value - (least + most) / 2) * stretch;
      return (node) => fitted(node[axis]) * this.zoom.scale() + this.zoom.translate()[index];
    });
    for (const node of this.nodes) node.at = [across(node), down(node)];
    for (const edge of this.edges) edge.route = route(edge, this.radius);
    this.nodeMarks.attr("transform", (node) => `translate(${node.at})`);
    this.edgeMarks.select(".shaft").attr("d", (edge) => edge.route.path);
    this.edgeMarks.select(".arrow").attr("transform", ({ route }) => `translate(${route.tip}) rotate(${route.angle})`);
    this.captions.attr("transform", (edge) => `translate(${edge.route.middle})`);
    this.thinLabels();
  }

  /** Hides each label that would lie on one that matters more. Zooming in brings it back. */
  thinLabels() {
    const kept = [];
    const half = (node) => 3.4 * shortened(node.label).length + 2;
    for (const node of [...this.nodes].sort((a, b) => b.reported - a.reported)) {
      const clash = (other) =>
        Math.abs(node.at[0] - other.at[0]) < half(node) + half(other) &&
        Math.abs(node.at[1] + node.textAt - other.at[1] - other.textAt) < 14;
      node.crowded = kept.some(clash);
      if (!node.crowded) kept.push(node);
    }
    this.nodeMarks.classed("crowded", (node) => node.crowded);
  }
}

/** A straight line; a bow where several edges join the same two nodes; a loop above a node's own. */
function route(edge, radius) {
  const [[x1, y1], [x2, y2]] = [edge.source.at, edge.target.at];
  const order = edge.twins.indexOf(edge);
  if (edge.source === edge.target) {
    const reach = 4 * radius + 16 * order;
    const tip = [x1 + radius * 0.6, y1 - radius * 0.8];
    const path = `M${x1},${y1}C${x1 - reach},${y1 - reach} ${x1 + reach},${y1 - reach} ${tip}`;
    return { path, tip, angle: 135, middle: [x1, y1 - reach * 0.78 - 8] };
  }
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const way = edge.source === edge.twins[0].source ? 1 : -1;
  const apart = edge.twins.some((twin) => twin.caption) ? 110 : Math.min(length / 3, 24);
  const bow = (way * (order - (edge.twins.length - 1) / 2) * apart) / length;
  const [cx, cy] = [(x1 + x2) / 2 - (y2 - y1) * bow, (y1 + y2) / 2 + (x2 - x1) * bow];
  const heading = Math.atan2(y2 - cy, x2 - cx);
  const tip = [x2 - radius * Math.cos(heading), y2 - radius * Math.sin(heading)];
  const middle = [(x1 + x2) / 4 + cx / 2, (y1 + y2) / 4 + cy / 2];
  return { path: `M${x1},${y1}Q${cx},${cy} ${tip}`, tip, angle: (heading * 180) / Math.PI, middle };
}
