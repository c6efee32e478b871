// One pattern's part of the page. Whatever comes from the input is set with text(), never as markup.

const COLOURS = ["#1f6fd0", "#e8820c", "#2a9d6b", "#c8489a", "#8462d9", "#b5a011", "#1aa7bd", "#d64545", "#8a5a3c", "#6b7a8f"];
const NEGATED = "#b9bfc9";
const ROWS_AT_A_TIME = 200;

const number = d3.format(",d");
const counted = (count, one, many = one + "s") => `${number(count)} ${count === 1 ? one : many}`;

const isMatched = (role) => !role.negated && role.part !== "subquery";

class Section {
  constructor(data, index) {
    this.data = data;
    this.known = new Map(); // a node keeps its place from one moment to the next
    this.chosen = null;
    const element = document.getElementById("section").content.firstElementChild.cloneNode(true);
    this.root = d3.select(document.querySelector("main").appendChild(element)).attr("id", `pattern-${index}`);
    d3.select("nav").append("a").attr("href", `#pattern-${index}`).text(data.name);
    this.roles = data.pattern.roles.filter(isMatched).map((role) => role.name);

    this.describe();
    this.drawPattern();
    this.chart = new Chart(this.part(".chart"), data, (role) => this.colour(role), (at) => this.go(at));
    this.chart.draw();
    this.graph = new Drawing(this.part(".graph"), [50, 36]);
    this.graph.allowZooming();
    this.embedding = new Drawing(this.part(".embedding"), [130, 40], 60);
    this.part(".graph").on("click", () => d3.event.defaultPrevented || this.choose(null));
    this.part(".slider").attr("max", data.moments.length - 1).on("input", () => this.go(+d3.event.target.value));
    this.part(".search").on("input", () => this.listEvents(d3.event.target.value));
    this.listEvents("");
    const pairs = data.moments.map((moment) => moment.pairs);
    this.go(pairs.at(-1) ? pairs.length - 1 : pairs.lastIndexOf(d3.max(pairs)));
    const newest = data.cards[this.moment.nodes[0]];
    if (newest?.embedding.length) this.choose(newest.id);
    addEventListener("resize", () => {
      [this.pattern, this.graph, this.embedding].forEach((drawing) => drawing.nodes && drawing.place());
      this.chart.draw();
      this.chart.mark(this.moment);
    });
  }

  part(selector) {
    return this.root.select(selector);
  }

  colour(role) {
    return COLOURS[this.roles.indexOf(role) % COLOURS.length] ?? NEGATED;
  }

  /** Appends a role's name behind a dot of its colour. */
  badge(parent, role, text = role) {
    parent.append("span").attr("class", "swatch").style("background", this.colour(role));
    parent.append("span").text(text);
  }

  describe() {
    const { data } = this;
    const window = data.window === null ? "" : `, window ${data.window}`;
    this.part("h1").text(data.name);
    this.part(".about").text(`${data.logs.join(", ")}: ${counted(data.updates, "update")}${window}, ${counted(data.eventCount, "event")}`);
    data.warnings.forEach((warning) => this.part(".warnings").append("li").text(warning));
    this.part(".text").text(data.pattern.text.trim());
    data.pattern.returns.forEach((role) => this.badge(this.part(".counted").append("span"), role));
    for (const role of data.pattern.roles.filter(isMatched)) {
      this.badge(this.part(".roles").append("span"), role.name, roleTitle(role));
    }
    if (data.changesShown < data.changes) {
      this.part(".sampled").text(`Cut to size: the result changes at ${number(data.changes)} updates, and the slider stops at ${number(data.changesShown)} of them.`);
    }
    if (data.events.length < data.eventCount) {
      this.part(".dropped").text(`Cut to size: these are the last ${number(data.events.length)} of ${number(data.eventCount)} events. tsim replay prints them all.`);
    }
    this.part(".events").classed("untimed", data.events.every((event) => !event[1]));
    this.part(".events").classed("valueless", data.events.every((event) => !event[5]));
  }

  drawPattern() {
    const { roles, edges, returns } = this.data.pattern;
    const nodes = new Map(roles.map((role) => [role.name, {
      label: roleTitle(role),
      note: [...(role.part === "optional" ? ["optional"] : []), ...role.conditions].join(", "),
      colours: [this.colour(role.name)],
      reported: returns.includes(role.name.replace(/'+$/, "")),
    }]));
    const name = (role) => (/^_\d+$/.test(role) ? nodes.get(role).label : role);
    const links = edges.map((edge) => {
      const counts = [[edge.children, edge.dst], [edge.parents, edge.src]].filter(([count]) => count !== ">= 1");
      const asked = counts.map(([count, role]) => `${count.replace(">=", "≥")} (${name(role)})`);
      return {
        source: nodes.get(edge.src),
        target: nodes.get(edge.dst),
        directed: !edge.undirected,
        negated: counts.some(([count]) => count === "= 0"),
        caption: [edge.types.join("|") + (edge.length ?? ""), ...asked, ...edge.conditions].filter(Boolean).join(", "),
      };
    });
    const wordy = [...nodes.values()].some((node) => node.note) || links.some((link) => link.caption.length > 20);
    this.part(".row").classed("large", nodes.size > (wordy ? 4 : 8));
    untangle([...nodes.values()], links);
    this.pattern = new Drawing(this.part(".pattern"), [90, 46]);
    this.pattern.show([...nodes.values()], links, 12);
  }

  /** Shows the moment at this place on the slider. */
  go(at) {
    const moment = (this.moment = this.data.moments[at]);
    const when = [`update ${number(moment.update)}`, moment.time].filter(Boolean).join(", ");
    this.part(".slider").property("value", at).attr("aria-valuetext", when);
    this.part(".moment").text(`${when}: ${counted(moment.nodeCount, "node")}, ${counted(moment.edgeCount, "edge")}`);
    const trimmed = moment.nodes.length < moment.nodeCount || moment.edges.length < moment.edgeCount;
    this.part(".trimmed").text(trimmed
      ? `Cut to size: ${number(moment.nodes.length)} of ${number(moment.nodeCount)} nodes and ${number(moment.edges.length)} of ` +
        `${number(moment.edgeCount)} edges are drawn. The newest matches, and what serves them, come first.`
      : "");
    this.chart.mark(moment);
    this.drawMatches();
    this.listMisses();
    this.choose(this.chosen);
  }

  drawMatches() {
    const { cards, undirected, pattern } = this.data;
    const nodes = this.moment.nodes.map((index) => {
      const card = cards[index];
      const roles = card.roles.map(([role]) => role);
      return Object.assign(this.known.get(card.id) ?? {}, {
        card,
        label: card.id,
        colours: roles.length ? roles.map((role) => this.colour(role)) : [NEGATED],
        reported: pattern.returns.length < this.roles.length && roles.some((role) => pattern.returns.includes(role)),
      });
    });
    this.known = new Map(nodes.map((node) => [node.label, node]));
    const edges = this.moment.edges.map(([src, dst]) => ({ source: nodes[src], target: nodes[dst], directed: !undirected }));
    settle(nodes, edges, { distance: 60, charge: -350, ticks: 200 });
    this.graph.show(nodes, edges, nodes.length > 60 ? 7 : 11);
    const choose = (node) => {
      d3.event.stopPropagation();
      this.choose(node.label);
    };
    this.graph.nodeMarks.attr({ tabindex: 0, role: "button" }).on("click", choose)
      .on("keydown", (node) => d3.event.key === "Enter" && choose(node));
    this.part(".empty").remove();
    if (!nodes.length) {
      this.part(".graph").append("text").attr({ class: "empty", x: "50%", y: "50%" }).text("Nothing matches at this moment.");
    }
  }

  /** Says why a node matches, and picks out the neighbours that serve it. */
  choose(id) {
    this.chosen = id;
    const node = this.known.get(id);
    this.drawEmbedding(node?.card);
    const serving = new Set(node?.card.serving.map((other) => this.known.get(other)));
    const serves = ({ source, target }) => (source === node && serving.has(target)) || (target === node && serving.has(source));
    this.part(".graph").classed("choosing", Boolean(node));
    this.graph.nodeMarks.classed({ chosen: (other) => other === node, serving: (other) => serving.has(other) });
    this.graph.edgeMarks.classed("serving", serves);

    const panel = this.part(".why").text("");
    if (id !== null) panel.append("h3").text(id);
    if (!node) {
      const absent = this.moment.nodes.length < this.moment.nodeCount ? "Not among the nodes drawn" : "Does not match";
      const hint = "Click a node to see why it matches. Drag to pan; double-click, or Ctrl and the wheel, to zoom.";
      panel.append("p").attr("class", "quiet").text(id === null ? hint : `${absent} at this moment.`);
      return;
    }
    panel.append("p").attr("class", "quiet").text([...node.card.labels, ...node.card.props].join(" · "));
    if (!node.card.roles.length) panel.append("p").text("lies on a path between matches");
    for (const [role, reasons] of node.card.roles) {
      this.badge(panel.append("p"), role, `matches ${role}`);
      reasons.forEach((reason) => panel.append("p").attr("class", "reason").text(reason));
    }
  }

  /** Under EXACT: the chosen node's embedding by itself, with each edge's time and properties. */
  drawEmbedding(card) {
    const given = card?.embedding ?? [];
    this.part(".embedded").property("hidden", !given.length);
    if (!given.length) return;
    const nodes = new Map(given.flatMap(([src, dst]) => [src, dst]).map((id) => [id, {
      label: id,
      colours: this.known.get(id)?.colours ?? [NEGATED],
      reported: id === card.id,
    }]));
    const edges = given.map(([src, dst, caption]) => ({ source: nodes.get(src), target: nodes.get(dst), directed: !this.data.undirected, caption }));
    if (nodes.size <= 12) untangle([...nodes.values()], edges);
    else settle([...nodes.values()], edges, { distance: 100, charge: -1100, ticks: 200 });
    this.embedding.show([...nodes.values()], edges, 11);
  }

  listMisses() {
    const list = this.part(".misses").text("");
    for (const miss of this.moment.misses.map((index) => this.data.cards[index])) {
      const item = list.append("li");
      this.badge(item.append("strong"), miss.role, miss.id);
      item.append("span").attr("class", "quiet").text(` as ${miss.role}`);
      for (const line of miss.lacks) {
        const depth = line.length - line.trimStart().length;
        item.append("p").attr("class", "reason").classed("quiet", depth > 2).style("margin-left", `${8 + 4 * depth}px`).text(line.trimStart());
      }
    }
    if (!this.moment.misses.length) list.append("li").attr("class", "quiet").text("None at this moment.");
  }

  /** Lists the events that have every word of the query. */
  listEvents(query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    const found = this.data.events.filter((event) => {
      const text = `${event.join(" ")} ${number(event[0])}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    this.part(".found").text(counted(found.length, "event"));
    this.part("tbody").text("");
    this.addRows(found);
    const box = this.part(".scroll").property("scrollTop", 0).node();
    box.onscroll = () => box.scrollHeight - box.scrollTop < 3 * box.clientHeight && this.addRows(found);
  }

  /** Rows are made as the table is scrolled. A click on one goes to its moment, or to the next there is. */
  addRows(events) {
    const present = this.part("tbody").selectAll("tr");
    const rows = present.data(events.slice(0, present.size() + ROWS_AT_A_TIME)).enter().append("tr");
    rows.attr("class", (event) => event[2]).on("click", ([update, , , , id]) => {
      this.chosen = id;
      this.go(this.data.moments.findIndex((moment) => moment.update >= update));
      this.part(".stage").node().parentNode.scrollIntoView({ block: "nearest" });
    });
    rows.selectAll("td").data(([update, ...rest]) => [number(update), ...rest]).enter().append("td").text((cell) => cell);
  }
}

function roleTitle(role) {
  const labels = role.labels.map((label) => `:${label}`).join("");
  return /^_\d+$/.test(role.name) && labels ? labels : role.name + labels;
}

const sections = JSON.parse(document.getElementById("data").textContent);
document.title = `${sections.map((section) => section.name).join(", ")} · tsim report`;
sections.forEach((data, index) => new Section(data, index));
