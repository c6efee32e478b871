// The count of each reported role's matches, against the clock if there is one, or else the update.

const TICK_TIME = d3.time.format.utc.multi([
  [":%S.%L", (time) => time % 1000],
  ["%H:%M:%S", (time) => time.getUTCSeconds()],
  ["%H:%M", (time) => time % 864e5],
  ["%b %-d", (time) => time.getUTCDate() > 1],
  ["%b", (time) => time.getUTCMonth()],
  ["%Y", () => true],
]);

class Chart {
  constructor(svg, data, colour, onPick) {
    Object.assign(this, { svg, data, colour });
    const clocks = [...data.moments.map((moment) => moment.ts), ...data.points.map((point) => point[1])];
    this.start = d3.min(clocks);
    this.timed = this.start < data.points.at(-1)[1];
    if (!this.timed) this.start = 0;
    svg.on("click", () => {
      const [at] = d3.mouse(svg.node());
      const distances = data.moments.map((moment) => Math.abs(this.across(moment.update, moment.ts) - at));
      onPick(distances.indexOf(d3.min(distances)));
    });
  }

  across(update, ts) {
    return this.x((this.timed ? (ts ?? this.start) : update) * this.unit);
  }

  draw() {
    const { svg, data } = this;
    const { width, height } = svg.node().getBoundingClientRect();
    const dated = this.timed && data.dated;
    const [lastUpdate, lastClock] = data.points.at(-1);
    this.unit = dated ? 1000 : 1;
    const span = [this.start, this.timed ? lastClock : lastUpdate || 1].map((end) => end * this.unit);
    this.x = (dated ? d3.time.scale.utc() : d3.scale.linear()).domain(span).range([58, width - 24]);
    const highest = d3.max(data.points, (point) => d3.max(point[2])) || 1;
    const y = d3.scale.linear().domain([0, highest]).nice().range([height - 42, 10]);
    const whole = (scale) => scale.ticks(5).filter(Number.isInteger);
    const below = d3.svg.axis().scale(this.x).ticks(dated ? 7 : 5);
    if (dated) below.tickFormat(TICK_TIME);
    if (!this.timed) below.tickValues(whole(this.x)).tickFormat(d3.format(",d"));
    const beside = d3.svg.axis().scale(y).orient("left").tickValues(whole(y)).tickFormat(d3.format(",d"));

    svg.selectAll("*").remove();
    svg.append("g").attr({ class: "axis", transform: "translate(58)" }).call(beside.tickSize(82 - width, 0).tickPadding(6));
    svg.append("g").attr({ class: "axis", transform: `translate(0,${y(0)})` }).call(below)
      .append("text").attr({ x: (width + 34) / 2, y: 38, "text-anchor": "middle" })
      .text(dated ? "time (UTC)" : this.timed ? "time" : "update");
    const points = [[0, null, data.pattern.returns.map(() => 0)], ...data.points];
    data.pattern.returns.forEach((role, index) => {
      const line = d3.svg.line().interpolate("step-after").x(([update, ts]) => this.across(update, ts));
      const lift = 2 * index - (data.pattern.returns.length - 1); // so that equal counts lie side by side
      line.y((point) => y(point[2][index]) - lift);
      svg.append("path").attr({ class: "series", stroke: this.colour(role), "stroke-width": 2, d: line(points) });
    });
    this.now = svg.append("line").attr({ class: "now", y1: 4, y2: y(0) });
  }

  mark(moment) {
    this.now.attr("transform", `translate(${this.across(moment.update, moment.ts)})`);
  }
}
