// Draws a scene on two canvases: the ground, which seldom changes, and the robots above it.

const PATH_CELLS = 2400; // Shared among the robots in view, so that a large fleet stays fluid.
const FEW_ROBOTS = 150; // With more in view, ids and tiny paths are only clutter.
const HEAT_LEVELS = 64;
const SYMBOL_COLOURS = {
  "@": COLOURS.wall,
  "-": COLOURS.lane,
  P: COLOURS.picker,
  C: COLOURS.charger,
};

class Stage {
  constructor(source, camera, layers) {
    Object.assign(this, { source, scene: source.scene, camera, layers });
    this.ground = document.getElementById("ground").getContext("2d", { alpha: false });
    this.fleet = document.getElementById("fleet").getContext("2d");
    const { width, height, symbols } = this.scene;
    this.bitmap = Object.assign(document.createElement("canvas"), { width, height }).getContext(
      "2d",
    );
    this.image = this.bitmap.createImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.barePixels = new Uint32Array(symbols.length).fill(pixel(channels(COLOURS.floor)));
    this.fixtures = [];
    const pixels = new Map(
      Object.entries(SYMBOL_COLOURS).map(([symbol, colour]) => [symbol, pixel(channels(colour))]),
    );
    for (let cell = 0; cell < symbols.length; cell++) {
      if (pixels.has(symbols[cell])) this.barePixels[cell] = pixels.get(symbols[cell]);
      if (symbols[cell] in FIXTURE_PAINTERS) this.fixtures.push(cell);
    }
    this.shelfPixels = DEMAND_CHANNELS.map((colour) => pixel(colour.map((value) => value * 0.72)));
    this.heatPixels = Array.from({ length: HEAT_LEVELS }, (_, i) =>
      pixel(rampChannels(HEAT_RAMP, i / (HEAT_LEVELS - 1))),
    );
  }

  draw(selection) {
    const { camera, scene, layers } = this;
    const ratio = (this.ratio = window.devicePixelRatio || 1);
    [this.scale, this.left, this.top] = [
      camera.scale * ratio,
      Math.round(camera.left * ratio),
      Math.round(camera.top * ratio),
    ];
    [this.width, this.height] = [
      Math.round(camera.width * ratio),
      Math.round(camera.height * ratio),
    ];
    for (const { canvas } of [this.ground, this.fleet]) {
      if (canvas.width !== this.width || canvas.height !== this.height)
        Object.assign(canvas, { width: this.width, height: this.height });
    }
    const size = Math.max(4, Math.round(this.scale));
    if (this.sprites?.size !== size) this.sprites = new Sprites(size);
    const groundKey = [
      camera.version,
      ratio,
      scene.layoutVersion,
      layers.traffic && scene.trafficVersion,
      layers.keptClear,
    ].join();
    if (groundKey !== this.groundKey) this.drawGround();
    this.groundKey = groundKey;
    this.drawFleet(selection);
  }

  inView(x, y) {
    const [left, top] = [this.left + x * this.scale, this.top + y * this.scale];
    return left > -this.scale && top > -this.scale && left < this.width && top < this.height;
  }

  stamp(pen, sprite, x, y) {
    if (!this.inView(x, y)) return;
    const inset = (this.scale - sprite.width) / 2;
    pen.drawImage(
      sprite,
      Math.round(this.left + x * this.scale + inset),
      Math.round(this.top + y * this.scale + inset),
    );
  }

  stampCells(cells, spriteOf) {
    for (const cell of cells)
      this.stamp(this.ground, spriteOf(cell), this.scene.x(cell), this.scene.y(cell));
  }

  drawGround() {
    const { ground, scene, layers, pixels, sprites } = this;
    const detailed = this.scale >= DETAILED_CELL;
    pixels.set(this.barePixels);
    if (detailed) for (const cell of this.fixtures) pixels[cell] = pixel(channels(COLOURS.lane));
    if (layers.keptClear) {
      const keptClear = pixel(channels(COLOURS.kept_clear));
      for (const cell of scene.keptClear) pixels[cell] = keptClear;
    }
    if (layers.traffic) this.paintTraffic();
    // Shelves would hide the traffic under them.
    const shelves = layers.traffic ? [] : scene.shelves.filter((shelf) => shelf.cell !== NO_CELL);
    if (!detailed)
      for (const shelf of shelves) pixels[shelf.cell] = this.shelfPixels[demandLevel(scene, shelf)];
    this.bitmap.putImageData(this.image, 0, 0);
    ground.fillStyle = COLOURS.background;
    ground.fillRect(0, 0, this.width, this.height);
    ground.imageSmoothingEnabled = this.scale < 1;
    ground.drawImage(
      this.bitmap.canvas,
      this.left,
      this.top,
      scene.width * this.scale,
      scene.height * this.scale,
    );
    if (this.scale >= 8) this.drawGrid();
    if (detailed) {
      this.stampCells(this.fixtures, (cell) => sprites.fixture(scene.symbols[cell]));
      for (const shelf of shelves)
        this.stamp(
          ground,
          sprites.shelf(demandLevel(scene, shelf)),
          scene.x(shelf.cell),
          scene.y(shelf.cell),
        );
    }
    this.stampCells(scene.goals, () => sprites.fixture("goal"));
    this.stampCells(scene.closed, () => sprites.fixture("closed"));
    this.stampCells(scene.people, () => sprites.fixture("person"));
  }

  paintTraffic() {
    const { traffic } = this.scene;
    const busiest = traffic.reduce((most, visits) => Math.max(most, visits), 1);
    for (let cell = 0; cell < traffic.length; cell++) {
      if (traffic[cell])
        this.pixels[cell] =
          this.heatPixels[Math.round(Math.sqrt(traffic[cell] / busiest) * (HEAT_LEVELS - 1))];
    }
  }

  drawGrid() {
    const { ground, scene, scale, left, top } = this;
    ground.fillStyle = `${COLOURS.background}99`;
    for (
      let x = Math.max(1, Math.ceil(-left / scale));
      x < scene.width && left + x * scale < this.width;
      x++
    ) {
      ground.fillRect(Math.round(left + x * scale), top, 1, scene.height * scale);
    }
    for (
      let y = Math.max(1, Math.ceil(-top / scale));
      y < scene.height && top + y * scale < this.height;
      y++
    ) {
      ground.fillRect(left, Math.round(top + y * scale), scene.width * scale, 1);
    }
  }

  drawFleet(selection) {
    const { fleet, scene, layers } = this;
    fleet.clearRect(0, 0, this.width, this.height);
    const robots = scene.robots.filter((robot) => this.inView(robot.x, robot.y));
    if (
      layers.paths &&
      !layers.traffic &&
      (this.scale >= DETAILED_CELL || robots.length <= FEW_ROBOTS)
    ) {
      const limit = Math.ceil(PATH_CELLS / Math.max(robots.length, 1));
      for (const robot of robots)
        this.drawRoute(robot, this.source.route(robot, Math.min(limit, ROUTE_CELLS)), 0.08, 0.65);
    }
    const followed = selection.robot ?? selection.shelf?.robot;
    if (followed) this.drawRoute(followed, this.source.route(followed), 0.18, 1);
    for (const robot of robots) {
      const level = robot.shelf ? demandLevel(scene, robot.shelf) : null;
      this.stamp(fleet, this.sprites.robot(robot.activity, robot.angle, level), robot.x, robot.y);
    }
    if (layers.labels && robots.length <= FEW_ROBOTS) this.drawLabels(robots);
    if (Object.keys(selection).length) this.drawSelection(scene.place(selection));
  }

  // Routes run along the grid, so straight stretches are rectangles, which are cheap to fill.
  drawRoute(robot, { cells, released }, thickness, opacity) {
    const { fleet, scene, scale } = this;
    const width = Math.max(1, Math.round(thickness * scale));
    const [left, top] = [this.left + (scale - width) / 2, this.top + (scale - width) / 2];
    let [x, y] = [robot.x, robot.y];
    fleet.globalAlpha = opacity;
    for (let i = 0; i < cells.length; i++) {
      const straightOn = i > 0 && cells[i + 1] - cells[i] === cells[i] - cells[i - 1];
      if (straightOn && i + 1 !== released) continue;
      const [nextX, nextY] = [scene.x(cells[i]), scene.y(cells[i])];
      if (Math.abs(nextX - x) < Math.abs(nextY - y)) x = nextX;
      else y = nextY;
      fleet.fillStyle = i < released ? COLOURS.released : COLOURS.planned;
      fleet.fillRect(
        Math.round(left + Math.min(x, nextX) * scale),
        Math.round(top + Math.min(y, nextY) * scale),
        Math.round(Math.abs(nextX - x) * scale) + width,
        Math.round(Math.abs(nextY - y) * scale) + width,
      );
      [x, y] = [nextX, nextY];
    }
    if (cells.length && scale >= DETAILED_CELL) {
      fleet.fillRect(
        Math.round(left + x * scale) - width,
        Math.round(top + y * scale) - width,
        3 * width,
        3 * width,
      );
    }
    fleet.globalAlpha = 1;
  }

  drawLabels(robots) {
    const { fleet, scale, ratio } = this;
    fleet.font = `600 ${10 * ratio}px ${getComputedStyle(document.body).fontFamily}`;
    fleet.textAlign = "center";
    for (const robot of robots) {
      const text = robot.id.length > 16 ? `${robot.id.slice(0, 15)}…` : robot.id;
      const [x, y] = [this.left + (robot.x + 0.5) * scale, this.top + robot.y * scale];
      const width = fleet.measureText(text).width + 8 * ratio;
      fleet.fillStyle = `${COLOURS.background}dd`;
      fleet.fillRect(x - width / 2, y - 14 * ratio, width, 14 * ratio);
      fleet.fillStyle = COLOURS.loaded;
      fleet.fillText(text, x, y - 3.5 * ratio);
    }
  }

  drawSelection(place) {
    if (!place) return;
    const { fleet, scale, ratio } = this;
    fleet.strokeStyle = COLOURS.loaded;
    fleet.lineWidth = 2 * ratio;
    fleet.beginPath();
    const radius = Math.max(0.75 * scale, 9 * ratio);
    fleet.arc(
      this.left + (place[0] + 0.5) * scale,
      this.top + (place[1] + 0.5) * scale,
      radius,
      0,
      2 * Math.PI,
    );
    fleet.stroke();
  }
}
