// Follows the fleet through the server-sent events of view/live_feed.py.

const RECONNECT_MILLISECONDS = 1000;
const SHORTEST_GLIDE = 0.15; // Seconds. A little over the time between two messages.

// `onMessage` gets the fleet, which is a new one after each reconnection.
function followFleet(onMessage, onLost) {
  const stream = new EventSource("events");
  let fleet;
  stream.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    fleet ??= new LiveFleet(message.floor);
    fleet.receive(message);
    onMessage(fleet);
  };
  stream.onerror = () => {
    stream.close();
    onLost();
    setTimeout(() => followFleet(onMessage, onLost), RECONNECT_MILLISECONDS);
  };
}

class LiveFleet {
  constructor(rows) {
    this.scene = new Scene(rows);
    this.robots = new Map();
    this.shelves = new Map();
    this.facts = {};
  }

  receive({ robots, shelves, traffic, ...facts }) {
    const { scene } = this;
    Object.assign(this.facts, facts);
    for (const name of ["closed", "people", "keptClear"]) {
      if (name in facts)
        [scene[name], scene.layoutVersion] = [facts[name], scene.layoutVersion + 1];
    }
    if (traffic) {
      for (const [cell, visits] of traffic) scene.traffic[cell] = visits;
      scene.trafficVersion++;
    }
    if (shelves) this.receiveShelves(shelves);
    if (robots) this.receiveRobots(robots);
    for (const robot of scene.robots) {
      if (robot.shelf?.robot === robot) robot.shelf.robot = null;
      robot.shelf = robot.load
        ? (this.shelves.get(robot.load) ?? { id: robot.load, requests: 0 })
        : null;
      if (robot.shelf) robot.shelf.robot = robot;
    }
  }

  receiveShelves(changes) {
    for (const [id, row] of changes) {
      const shelf = this.shelves.get(id) ?? { id, robot: null };
      [shelf.cell, shelf.requests] = row ?? [NO_CELL, 0];
      if (row) this.shelves.set(id, shelf);
      else this.shelves.delete(id);
    }
    this.scene.shelves = [...this.shelves.values()];
    this.scene.mostRequests = this.scene.shelves.reduce(
      (most, shelf) => Math.max(most, shelf.requests),
      0,
    );
    this.scene.layoutVersion++;
  }

  receiveRobots(changes) {
    for (const [id, row] of changes) {
      if (!row) {
        this.robots.delete(id);
        continue;
      }
      const robot = this.robots.get(id) ?? { id, x: NaN, y: NaN, ahead: [], shelf: null };
      this.robots.set(id, robot);
      const [heading, activity, charge, load, note, moves, trail, cells, released] = row;
      Object.assign(robot, { heading, activity, charge, load, note, cells, released });
      robot.angle ??= heading * QUARTER_TURN;
      if (moves !== robot.moves) this.extendGlide(robot, trail, moves - robot.moves);
      robot.moves = moves;
    }
    this.scene.robots = [...this.robots.values()];
  }

  // A robot reports a cell on reaching it; it is then shown driving there, cell by cell.
  extendGlide(robot, trail, newMoves) {
    const { scene } = this;
    robot.cell = trail.at(-1);
    const known = robot.cell !== NO_CELL;
    const unbroken = newMoves > 0 && robot.ahead.length + newMoves < trail.length;
    if (unbroken && known) {
      robot.ahead.push(...trail.slice(-newMoves));
      const [first] = robot.ahead;
      const distance =
        Math.hypot(scene.x(first) - robot.x, scene.y(first) - robot.y) + robot.ahead.length - 1;
      robot.pace = distance / Math.max(this.facts.glide, SHORTEST_GLIDE);
    } else {
      robot.ahead = [];
      [robot.x, robot.y] = known ? [scene.x(robot.cell), scene.y(robot.cell)] : [NaN, NaN];
    }
  }

  // Returns whether anything moved.
  advance(seconds) {
    let moved = false;
    for (const robot of this.scene.robots) {
      const before = robot.angle;
      moved ||= robot.ahead.length > 0;
      const bearing = this.glide(robot, robot.pace * seconds) ?? robot.heading * QUARTER_TURN;
      robot.angle = turn(before, bearing, seconds * 16);
      moved ||= Math.abs(robot.angle - before) > 0.005;
    }
    return moved;
  }

  // Returns the direction of travel, or undefined once the robot has arrived.
  glide(robot, distance) {
    while (robot.ahead.length) {
      const [x, y] = [this.scene.x(robot.ahead[0]), this.scene.y(robot.ahead[0])];
      const remaining = Math.hypot(x - robot.x, y - robot.y);
      if (remaining > distance) {
        robot.x += ((x - robot.x) * distance) / remaining;
        robot.y += ((y - robot.y) * distance) / remaining;
        return Math.atan2(y - robot.y, x - robot.x);
      }
      [robot.x, robot.y] = [x, y];
      distance -= remaining;
      robot.ahead.shift();
    }
  }

  route(robot, limit = Infinity) {
    // Routes and states travel apart, so a route may begin a cell or two behind the robot.
    const passed = robot.cells.slice(0, 4).indexOf(robot.cell) + 1;
    const rest = passed ? robot.cells.slice(passed) : [];
    return {
      cells: [...robot.ahead, ...rest].slice(0, limit),
      released: robot.ahead.length + Math.max(0, robot.released - passed),
    };
  }

  figures() {
    return [
      ["Time", duration(this.facts.time)],
      ...this.facts.figures.map(([name, value]) => [
        name,
        typeof value === "number" ? count(value) : value,
      ]),
    ];
  }

  throughput() {
    const { series, span } = this.facts.throughput;
    return { series, unit: "per minute", span: span.map(duration) };
  }

  robotFacts(robot) {
    const facts = [
      ["State", robot.activity],
      ["Cell", this.scene.label(robot.cell)],
      ["Heading", compass(robot.heading * QUARTER_TURN)],
      ["Carries", robot.load || "nothing"],
      ["Battery", `${robot.charge}%`],
    ];
    return robot.note ? [...facts, ["Reports", robot.note]] : facts;
  }

  shelfFacts(shelf) {
    return [["Requests", count(shelf.requests)]];
  }
}
