// Wires a source, the stage, the panels and the controls together.

const PANEL_MILLISECONDS = 120;
const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 500, 2000];
const HINT = "Click a robot, a shelf or a cell.";
const LAYER_KEYS = new Map([
  ["h", "traffic"],
  ["p", "paths"],
  ["l", "labels"],
  ["k", "keptClear"],
]);

class App {
  constructor() {
    this.layers = { traffic: false, paths: true, labels: false, keptClear: false };
    this.selection = {};
    this.hint = HINT;
    this.playing = false;
    this.panelsDue = 0;
  }

  async start() {
    document.body.classList.add(DATA.run ? "replay" : "live");
    document.title = `${DATA.title} · Warehouse fleet`;
    setText("title", DATA.title);
    if (!DATA.run) {
      setBadge("Connecting");
      return followFleet(
        (fleet) => this.showLive(fleet),
        () => this.showLost(),
      );
    }
    this.show(await Replay.load(DATA.run));
    this.bindTransport();
    setBadge("Replay");
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  showLive(fleet) {
    if (fleet !== this.source) this.show(fleet);
    setBadge(...fleet.facts.status);
    document.body.classList.toggle("stale", fleet.facts.status[1] === "trouble");
    this.changed();
  }

  showLost() {
    setBadge("Disconnected", "trouble");
    document.body.classList.add("stale");
  }

  show(source) {
    const first = !this.source;
    this.source = source;
    this.selection = {};
    this.camera ??= new Camera(byId("stage"), source.scene, {
      onClick: (point) => this.select(this.thingAt(point)),
      onHover: (point) => this.hover(point),
      onPan: () => (this.following = false),
    });
    this.camera.scene = source.scene;
    this.camera.resize();
    this.stage = new Stage(source, this.camera, this.layers);
    this.changed();
    if (!first) return;
    this.bindControls();
    requestAnimationFrame((now) => this.frame(now, now));
  }

  changed() {
    this.stageStale = this.panelsStale = true;
  }

  frame(now, before) {
    requestAnimationFrame((next) => this.frame(next, now));
    const { source, camera } = this;
    // A hidden tab gets no frames; the run should not leap when it is shown again.
    const seconds = Math.min(now - before, 250) / 1000;
    if (!DATA.run) this.stageStale = source.advance(seconds) || this.stageStale;
    else if (this.playing) this.seek(source.time + seconds * Number(byId("speed").value));
    const place = this.following && source.scene.place(this.selection);
    if (place) camera.keepInView(...place);
    if (this.stageStale || camera.version !== this.drawnCamera) this.stage.draw(this.selection);
    [this.stageStale, this.drawnCamera] = [false, camera.version];
    if (!this.panelsStale || now < this.panelsDue) return;
    [this.panelsStale, this.panelsDue] = [false, now + PANEL_MILLISECONDS];
    showCommonPanels(source, this.selection, this.hint);
    showLegend(this.stage, this.layers);
    (DATA.run ? showReplayPanels : showLivePanels)(source, this.selection);
  }

  thingAt(point) {
    return this.source.scene.thingAt(
      ...this.camera.toCells(...point),
      Math.max(0.45, 5 / this.camera.scale),
    );
  }

  select(thing, hint = HINT) {
    this.selection = thing ?? {};
    this.hint = hint;
    this.following = true;
    this.changed();
  }

  hover(point) {
    const thing = point && this.thingAt(point);
    const named = Boolean(thing?.robot || thing?.shelf);
    byId("stage").classList.toggle("pointing", named);
    const tooltip = byId("tooltip");
    tooltip.hidden = !named;
    if (!named) return;
    tooltip.textContent = nameOf(this.source.scene, thing);
    tooltip.style.left = `${Math.min(point[0] + 14, this.camera.width - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${Math.min(point[1] + 14, this.camera.height - tooltip.offsetHeight)}px`;
  }

  toggle(layer) {
    this.layers[layer] = !this.layers[layer];
    byId(`layer-${layer}`).setAttribute("aria-pressed", this.layers[layer]);
    this.changed();
  }

  bindControls() {
    for (const layer of Object.keys(this.layers))
      byId(`layer-${layer}`).onclick = () => this.toggle(layer);
    byId("zoom-in").onclick = () => this.camera.zoom(1.5);
    byId("zoom-out").onclick = () => this.camera.zoom(1 / 1.5);
    byId("zoom-fit").onclick = () => this.camera.fit();
    byId("find").oninput = ({ target }) => {
      const words = target.value.trim();
      this.select(
        words ? this.source.scene.find(words) : null,
        words ? `No robot or shelf is called ${words}.` : HINT,
      );
    };
    // Rows are rebuilt too often for a whole click to land on one.
    document.querySelector("aside").onpointerdown = ({ target }) => {
      const links = target.closest("li")?.dataset ?? {};
      const robot = this.source.scene.robots.find(({ id }) => id === links.robot);
      const shelf = this.source.scene.shelves.find(({ id }) => id === links.shelf);
      if (robot || shelf) this.select(robot ? { robot } : { shelf });
    };
    addEventListener("keydown", (event) => this.key(event));
    addEventListener("resize", () => this.changed());
  }

  key(event) {
    const { key, target } = event;
    const ownsKey = target.matches("#find, select") || (key === " " && target.matches("button"));
    if (ownsKey || event.ctrlKey || event.metaKey || event.altKey) return;
    const stride = event.shiftKey ? 10 : 1;
    if (LAYER_KEYS.has(key)) this.toggle(LAYER_KEYS.get(key));
    else if (key === "+" || key === "=") this.camera.zoom(1.5);
    else if (key === "-") this.camera.zoom(1 / 1.5);
    else if (key === "f") this.camera.fit();
    else if (key === "Escape") this.select(null);
    else if (!DATA.run) return;
    else if (key === " ") this.play(!this.playing);
    else if (key === "ArrowRight") this.pauseAt(Math.floor(this.source.time) + stride);
    else if (key === "ArrowLeft") this.pauseAt(Math.ceil(this.source.time) - stride);
    else if (key === "Home") this.pauseAt(0);
    else if (key === "End") this.pauseAt(Infinity);
    else return;
    event.preventDefault();
  }

  bindTransport() {
    const { end, continuous } = this.source;
    const unit = (speed) =>
      continuous ? `${speed}×` : `${count(speed)} tick${speed === 1 ? "" : "s"}/s`;
    byId("speed").append(...SPEEDS.map((speed) => new Option(unit(speed), speed)));
    byId("speed").value = end < 60 ? 2 : end < 1000 ? 5 : 10;
    byId("play").onclick = () => this.play(!this.playing);
    byId("scrub").max = end;
    byId("scrub").oninput = ({ target }) =>
      this.pauseAt(continuous ? target.valueAsNumber : Math.round(target.valueAsNumber));
    byId("chart").onclick = (event) =>
      this.pauseAt(Math.round(chartShare(event.target, event) * end));
  }

  play(playing) {
    if (playing && this.source.time >= this.source.end) this.source.seek(0);
    this.playing = playing;
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
  }

  pauseAt(time) {
    this.play(false);
    this.seek(time);
  }

  seek(time) {
    this.source.seek(time);
    byId("scrub").value = this.source.time;
    if (this.source.time >= this.source.end) this.play(false);
    this.changed();
  }
}

const app = new App();
app.start().catch((error) => {
  setBadge(`This replay cannot be shown: ${error.message}`, "trouble");
  throw error;
});
