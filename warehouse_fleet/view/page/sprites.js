// Small pictures, painted once for each zoom level: copying one is far cheaper than painting it.

const DETAILED_CELL = 11; // Device pixels. In smaller cells, things are plain squares.
const DEMAND_LEVELS = 12;
const SPRITE_ANGLES = 24;
const HEAT_RAMP = ["#1b2350", "#5a2a86", "#b5367a", "#f8765c", "#fcf3b0"];
const ROBOT_COLOURS = {
  empty: COLOURS.robot,
  loaded: COLOURS.loaded,
  charging: COLOURS.charger,
  fault: COLOURS.trouble,
  silent: COLOURS.trouble,
};

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function rampChannels(ramp, share) {
  const position = clamp(share, 0, 1) * (ramp.length - 1);
  const index = Math.min(Math.floor(position), ramp.length - 2);
  const [low, high] = [channels(ramp[index]), channels(ramp[index + 1])];
  return low.map((value, i) => Math.round(value + (high[i] - value) * (position - index)));
}

// A colour as one element of a Uint32Array over ImageData.
function pixel([red, green, blue]) {
  return new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0];
}

const DEMAND_CHANNELS = Array.from({ length: DEMAND_LEVELS }, (_, level) =>
  rampChannels(COLOURS.demand, level / (DEMAND_LEVELS - 1)),
);

function demandLevel(scene, shelf) {
  return Math.round(Math.min(1, scene.demand(shelf)) * (DEMAND_LEVELS - 1));
}

function fillRounded(pen, colour, half, radius) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(-half, -half, 2 * half, 2 * half, radius);
  pen.fill();
}

function fillPolygon(pen, colour, points) {
  pen.fillStyle = colour;
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) pen.lineTo(points[i], points[i + 1]);
  pen.fill();
}

// Painters work in a square of side 1 around the origin.
const FIXTURE_PAINTERS = {
  P(pen) {
    fillRounded(pen, COLOURS.picker, 0.47, 0.14);
    fillRounded(pen, "#123f33", 0.41, 0.09);
    fillPolygon(pen, COLOURS.picker, [0, -0.24, 0.2, -0.04, -0.2, -0.04]);
    fillPolygon(pen, COLOURS.picker, [0, 0.24, 0.2, 0.04, -0.2, 0.04]);
  },
  C(pen) {
    fillRounded(pen, COLOURS.charger, 0.47, 0.14);
    fillRounded(pen, "#2f2852", 0.41, 0.09);
    fillPolygon(
      pen,
      COLOURS.charger,
      [0.08, -0.3, -0.17, 0.05, -0.02, 0.05, -0.08, 0.3, 0.17, -0.05, 0.02, -0.05],
    );
  },
  closed(pen) {
    fillRounded(pen, `${COLOURS.closed}66`, 0.48, 0.06);
    pen.rotate(Math.PI / 4);
    pen.fillStyle = COLOURS.trouble;
    pen.fillRect(-0.36, -0.045, 0.72, 0.09);
    pen.fillRect(-0.045, -0.36, 0.09, 0.72);
  },
  person(pen) {
    pen.fillStyle = COLOURS.person;
    pen.beginPath();
    pen.arc(0, -0.17, 0.16, 0, 2 * Math.PI);
    pen.moveTo(0.31, 0.36);
    pen.arc(0, 0.36, 0.31, Math.PI, 0);
    pen.fill();
  },
  goal(pen) {
    pen.strokeStyle = COLOURS.picker;
    pen.lineWidth = 0.08;
    pen.beginPath();
    pen.arc(0, 0, 0.3, 0, 2 * Math.PI);
    pen.stroke();
  },
};

function paintShelf(pen, level) {
  fillRounded(pen, `rgb(${DEMAND_CHANNELS[level]})`, 0.42, 0.11);
  pen.fillStyle = "#0000002b";
  for (const x of [-0.31, 0.03]) for (const y of [-0.31, 0.03]) pen.fillRect(x, y, 0.28, 0.28);
}

function paintRobot(pen, colour, angle, level) {
  if (level === null) {
    fillRounded(pen, COLOURS.background, 0.4, 0.4);
    fillRounded(pen, colour, 0.35, 0.35);
  } else {
    fillRounded(pen, colour, 0.48, 0.17);
    fillRounded(pen, `rgb(${DEMAND_CHANNELS[level]})`, 0.37, 0.09);
  }
  pen.rotate(angle);
  const arrow = level === null ? COLOURS.background : colour;
  fillPolygon(pen, arrow, [0.24, 0, -0.14, 0.18, -0.05, 0, -0.14, -0.18]);
}

// An arrow would be a smudge at this size, and a load would pass for a standing shelf.
function paintSmallRobot(pen, colour) {
  fillRounded(pen, colour, 0.5, 0.3);
}

class Sprites {
  constructor(size) {
    this.size = size;
    this.painted = new Map();
  }

  fixture(name) {
    return this.painted.get(name) ?? this.paint(name, FIXTURE_PAINTERS[name]);
  }

  shelf(level) {
    return this.painted.get(level) ?? this.paint(level, (pen) => paintShelf(pen, level));
  }

  // `level` is the demand for the robot's load, or null if it carries nothing.
  robot(activity, angle, level) {
    if (this.size < DETAILED_CELL) {
      return (
        this.painted.get(activity) ??
        this.paint(activity, (pen) => paintSmallRobot(pen, ROBOT_COLOURS[activity]))
      );
    }
    const step = (2 * Math.PI) / SPRITE_ANGLES;
    const steps = ((Math.round(angle / step) % SPRITE_ANGLES) + SPRITE_ANGLES) % SPRITE_ANGLES;
    const key = `${activity} ${steps} ${level}`;
    return (
      this.painted.get(key) ??
      this.paint(key, (pen) => paintRobot(pen, ROBOT_COLOURS[activity], steps * step, level))
    );
  }

  paint(key, painter) {
    const canvas = Object.assign(document.createElement("canvas"), {
      width: this.size,
      height: this.size,
    });
    const pen = canvas.getContext("2d");
    pen.setTransform(this.size, 0, 0, this.size, this.size / 2, this.size / 2);
    painter(pen);
    this.painted.set(key, canvas);
    return canvas;
  }
}
