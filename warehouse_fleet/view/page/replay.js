// Plays what view/recording.py wrote. Time is in ticks, or in seconds if the run was continuous.

const CHART_BINS = 48;
const ROUTE_CELLS = 200;
const SLOW_MOVE = 1.5; // In quickest moves. A robot that took longer is shown waiting first.
const SHELF_EVENTS = new Set(["receive", "lift", "drop", "deliver", "present"]);
const COUNTED_EVENTS = new Map([
  ["receive", "Received"],
  ["deliver", "Delivered"],
  ["present", "Picks"],
  ["goal", "Goals"],
]);

async function unpack(text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Int32Array(planes.length / 4);
  for (let i = 0, n = values.length; i < n; i++) {
    const zigzag =
      planes[i] | (planes[n + i] << 8) | (planes[2 * n + i] << 16) | (planes[3 * n + i] << 24);
    values[i] = (zigzag >>> 1) ^ -(zigzag & 1);
  }
  return values;
}

function accumulate(values, start = 0) {
  for (let i = 0; i < values.length; i++) values[i] = start += values[i];
  return values;
}

// How many of the sorted values are at most `limit`.
function countUpTo(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Replay {
  static async load(run) {
    const columns = {};
    for (const [name, text] of Object.entries(run.columns)) columns[name] = await unpack(text);
    return new Replay(run, columns);
  }

  constructor(run, columns) {
    this.scene = new Scene(run.floor);
    this.scene.goals = columns.goals;
    this.continuous = columns.tickMilliseconds.length > 0;
    const lengths = this.continuous
      ? columns.tickMilliseconds
      : new Int32Array(run.ticks).fill(1000);
    this.times = new Float64Array(run.ticks + 1);
    this.times.set(lengths, 1);
    this.times = accumulate(this.times).map((milliseconds) => milliseconds / 1000);
    this.end = this.times[run.ticks];
    this.loadRobots(run, columns);
    this.loadEvents(run, columns);
    this.moveTime = this.continuous ? SLOW_MOVE * (run.tickSeconds ?? this.usualMoveTime()) : 1;
    this.series = this.binThroughput();
    this.seek(0);
  }

  loadRobots(run, { starts, moveCounts, moveGaps, moveSteps }) {
    const moveTicks = accumulate(moveGaps);
    let first = 0;
    this.scene.robots = run.robots.map((id, index) => {
      const last = first + moveCounts[index];
      const ticks = moveTicks.subarray(first, last);
      const cells = accumulate(moveSteps.subarray(first, last), starts[index]);
      first = last;
      return {
        id,
        index,
        start: starts[index],
        ticks,
        cells,
        made: 0,
        x: 0,
        y: 0,
        angle: 0,
        activity: "empty",
        shelf: null,
      };
    });
    for (let i = 0; i < moveSteps.length; i++) this.scene.traffic[moveSteps[i]]++;
  }

  // Plays every event once, noting the shelf's place before each, so that seeking can undo it.
  loadEvents(run, { shelfCells, eventGaps, eventKinds, eventRobots, eventShelves }) {
    const { scene } = this;
    scene.shelves = run.shelves.map((id, index) => ({
      id,
      cell: shelfCells[index] ?? NO_CELL,
      robot: null,
      requests: 0,
    }));
    this.eventTicks = accumulate(eventGaps);
    this.totals = new Map(run.kinds.map((kind) => [kind, 0]));
    this.events = Array.from(this.eventTicks, (tick, index) => {
      const robot = scene.robots[eventRobots[index]] ?? null;
      const shelf = scene.shelves[eventShelves[index]] ?? null;
      const cell = robot ? this.cellAfter(robot, countUpTo(robot.ticks, tick)) : NO_CELL;
      const kind = run.kinds[eventKinds[index]];
      const event = {
        tick,
        kind,
        robot,
        shelf,
        cell,
        oldCell: shelf?.cell,
        oldRobot: shelf?.robot,
      };
      this.apply(event);
      return event;
    });
    this.applied = this.events.length;
    scene.mostRequests = scene.shelves.reduce((most, shelf) => Math.max(most, shelf.requests), 0);
  }

  apply({ kind, robot, shelf, cell }) {
    this.totals.set(kind, this.totals.get(kind) + 1);
    if (kind === "present") shelf.requests++;
    else if (kind === "drop") this.put(shelf, cell, null);
    else if (SHELF_EVENTS.has(kind)) this.put(shelf, NO_CELL, kind === "deliver" ? null : robot);
  }

  undo({ kind, shelf, oldCell, oldRobot }) {
    this.totals.set(kind, this.totals.get(kind) - 1);
    if (kind === "present") shelf.requests--;
    else if (SHELF_EVENTS.has(kind)) this.put(shelf, oldCell, oldRobot);
  }

  put(shelf, cell, robot) {
    if (shelf.robot?.shelf === shelf) shelf.robot.shelf = null;
    shelf.cell = cell;
    shelf.robot = robot;
    if (robot) robot.shelf = shelf;
    this.scene.layoutVersion++;
  }

  cellAfter(robot, moves) {
    return moves > 0 ? robot.cells[moves - 1] : robot.start;
  }

  // A trace holds arrivals only. The closer ones follow each other at the pace of driving.
  usualMoveTime() {
    const gaps = this.scene.robots
      .slice(0, 50)
      .flatMap(({ ticks }) =>
        Array.from(ticks.subarray(1, 200), (tick, i) => this.times[tick] - this.times[ticks[i]]),
      );
    return gaps.sort((a, b) => a - b)[gaps.length >> 2] || 1;
  }

  seek(time) {
    this.time = clamp(time, 0, this.end);
    this.tick = countUpTo(this.times, this.time) - 1;
    const due = countUpTo(this.eventTicks, this.tick);
    while (this.applied < due) this.apply(this.events[this.applied++]);
    while (this.applied > due) this.undo(this.events[--this.applied]);
    for (const robot of this.scene.robots) this.pose(robot);
  }

  pose(robot) {
    const { scene, times } = this;
    const made = (robot.made = countUpTo(robot.ticks, this.tick));
    const here = this.cellAfter(robot, made);
    robot.activity = robot.shelf ? "loaded" : "empty";
    robot.x = scene.x(here);
    robot.y = scene.y(here);
    robot.angle = made ? scene.angle(this.cellAfter(robot, made - 1), here) : 0;
    if (made === robot.cells.length) return;
    const arrival = times[robot.ticks[made]];
    const departure = Math.max(arrival - this.moveTime, made ? times[robot.ticks[made - 1]] : 0);
    if (this.time <= departure) return;
    const share = (this.time - departure) / (arrival - departure);
    const next = robot.cells[made];
    robot.x += (scene.x(next) - robot.x) * share;
    robot.y += (scene.y(next) - robot.y) * share;
    robot.angle = turn(robot.angle, scene.angle(here, next), share * 3);
  }

  // The cells that a robot will drive, as far as its next event and at most `limit`.
  route(robot, limit = ROUTE_CELLS) {
    robot.eventTicks ??= this.ticksOfEvents()[robot.index];
    const until = robot.eventTicks[countUpTo(robot.eventTicks, this.tick)] ?? Infinity;
    const last = Math.min(countUpTo(robot.ticks, until), robot.made + limit);
    return { cells: robot.cells.subarray(robot.made, last), released: Infinity };
  }

  ticksOfEvents() {
    if (!this.ticksByRobot) {
      this.ticksByRobot = this.scene.robots.map(() => []);
      for (const { robot, tick } of this.events)
        if (robot) this.ticksByRobot[robot.index].push(tick);
    }
    return this.ticksByRobot;
  }

  binThroughput() {
    // Bins that hold only a few events each would show noise.
    const counted = this.events.filter(({ kind }) => COUNTED_EVENTS.has(kind));
    const bins = clamp(
      Math.floor(Math.min(this.end / 12, 1.2 * Math.sqrt(counted.length))),
      2,
      CHART_BINS,
    );
    const perEvent = (this.continuous ? 60 : 100) / ((this.end || 1) / bins);
    const rates = new Map();
    for (const { kind, tick } of counted) {
      if (!rates.has(kind)) rates.set(kind, new Float64Array(bins));
      rates.get(kind)[
        Math.min(bins - 1, Math.floor((this.times[tick] / (this.end || 1)) * bins))
      ] += perEvent;
    }
    return [...rates].map(([kind, values]) => ({ name: COUNTED_EVENTS.get(kind), values }));
  }

  throughput() {
    return {
      series: this.series,
      unit: this.continuous ? "per minute" : "per 100 ticks",
      span: [this.stamp(0), this.stamp(this.end)],
      cursor: this.time / (this.end || 1),
    };
  }

  stamp(time) {
    return this.continuous ? duration(time) : count(Math.floor(time));
  }

  figures() {
    const { robots, shelves } = this.scene;
    const figures = [["Moves", robots.reduce((sum, robot) => sum + robot.made, 0)]];
    if (shelves.length) {
      figures.push([
        "Loaded robots",
        robots.reduce((sum, robot) => sum + (robot.shelf !== null), 0),
      ]);
      figures.push([
        "Shelves stored",
        shelves.reduce((sum, shelf) => sum + (shelf.cell !== NO_CELL), 0),
      ]);
    }
    for (const [kind, name] of COUNTED_EVENTS) {
      if (this.totals.has(kind)) figures.push([name, this.totals.get(kind)]);
    }
    return figures.map(([name, value]) => [name, count(value)]);
  }

  robotFacts(robot) {
    const facts = [
      ["Cell", this.scene.label(this.cellAfter(robot, robot.made))],
      ["Heading", compass(robot.angle)],
      ["Moves", `${count(robot.made)} of ${count(robot.cells.length)}`],
    ];
    if (this.scene.shelves.length) facts.push(["Carries", robot.shelf?.id ?? "nothing"]);
    const goal = this.scene.goals[robot.index];
    return goal === undefined ? facts : [...facts, ["Goal", this.scene.label(goal)]];
  }

  shelfFacts(shelf) {
    return [["Picks so far", count(shelf.requests)]];
  }

  // The newest events so far, of the selected robot or shelf if there is one.
  recentEvents({ robot, shelf }, limit) {
    const found = [];
    for (let i = this.applied - 1; i >= 0 && found.length < limit; i--) {
      const event = this.events[i];
      if ((!robot || event.robot === robot) && (!shelf || event.shelf === shelf)) found.push(event);
    }
    return found;
  }
}
