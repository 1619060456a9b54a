// What the stage draws. A Replay or a LiveFleet fills it. Cells are y * width + x, as in Python.

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = DATA.colours;
const NO_CELL = -1;
const QUARTER_TURN = Math.PI / 2;

class Scene {
  constructor(rows) {
    this.width = rows[0].length;
    this.height = rows.length;
    this.symbols = rows.join("");
    this.robots = []; // {id, x, y, angle, activity, shelf}
    this.shelves = []; // {id, cell, robot, requests}
    this.closed = [];
    this.people = [];
    this.keptClear = [];
    this.goals = [];
    this.mostRequests = 0;
    this.traffic = new Uint32Array(this.symbols.length);
    // These count changes, so that the stage repaints only what it must.
    this.layoutVersion = 0;
    this.trafficVersion = 0;
  }

  x(cell) {
    return cell % this.width;
  }

  y(cell) {
    return Math.floor(cell / this.width);
  }

  label(cell) {
    return cell === NO_CELL ? "unknown" : `[${this.x(cell)}, ${this.y(cell)}]`;
  }

  angle(source, target) {
    return Math.atan2(this.y(target) - this.y(source), this.x(target) - this.x(source));
  }

  // From 0 to 1. Demand has a long tail, so the scale is logarithmic.
  demand(shelf) {
    return (
      shelf.requests && Math.log1p(shelf.requests) / Math.log1p(Math.max(this.mostRequests, 3))
    );
  }

  // The robot or shelf at a point given in cells. `reach` widens robots too small to hit.
  thingAt(x, y, reach) {
    let nearest = null;
    for (const robot of this.robots) {
      const distance = Math.hypot(robot.x + 0.5 - x, robot.y + 0.5 - y);
      if (distance < reach) [nearest, reach] = [robot, distance];
    }
    if (nearest) return { robot: nearest };
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return null;
    const cell = Math.floor(y) * this.width + Math.floor(x);
    const shelf = this.shelves.find((candidate) => candidate.cell === cell);
    return shelf ? { shelf } : { cell };
  }

  // An exact id wins over one that merely contains the words.
  find(words) {
    const lower = words.toLowerCase();
    const tests = [
      (thing) => thing.id === words,
      (thing) => thing.id.toLowerCase().includes(lower),
    ];
    for (const matches of tests) {
      const robot = this.robots.find(matches);
      if (robot) return { robot };
      const shelf = this.shelves.find(matches);
      if (shelf) return { shelf };
    }
    return null;
  }

  // The [x, y] of a selection; null for a shelf outside the warehouse or a robot that is lost.
  place({ robot, shelf, cell }) {
    const mover = robot ?? shelf?.robot;
    if (mover) return Number.isNaN(mover.x) ? null : [mover.x, mover.y];
    const fixed = shelf ? shelf.cell : cell;
    return fixed === NO_CELL ? null : [this.x(fixed), this.y(fixed)];
  }
}

function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

// Part of the way from one angle to another, by the shorter turn.
function turn(from, to, share) {
  return from + Math.atan2(Math.sin(to - from), Math.cos(to - from)) * clamp(share, 0, 1);
}

function compass(angle) {
  return ["east", "south", "west", "north"][Math.round(angle / QUARTER_TURN) & 3];
}

function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const two = (value) => String(value).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${head}:${two(whole % 60)}`;
}

const NUMBERS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });

function count(value) {
  return NUMBERS.format(value);
}
