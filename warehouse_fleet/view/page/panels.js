// The text around the floor. Users' text enters the page only as text nodes, never as markup.

const LISTED_EVENTS = 12;
const LISTED_BATTERIES = 40;
const CELL_NAMES = {
  ".": "Storage",
  "*": "Storage",
  "@": "Wall",
  P: "Picker",
  C: "Charger",
  "-": "Lane",
  e: "Errand goal",
};
const EVENT_WORDS = new Map([
  ["receive", "received"],
  ["lift", "lifted"],
  ["drop", "dropped"],
  ["deliver", "delivered"],
  ["present", "presented"],
  ["goal", "reached its goal"],
]);

function byId(id) {
  return document.getElementById(id);
}

function make(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// Leaving equal text alone keeps the reader's selection of it.
function setText(id, text) {
  const node = byId(id);
  if (node.textContent !== text) node.textContent = text;
}

// Rebuilds a list, unless it shows these items already.
function setList(id, items, render) {
  const [node, key] = [byId(id), JSON.stringify(items)];
  if (node.shownItems !== key) node.replaceChildren(...items.map(render));
  node.shownItems = key;
}

function setTerms(id, pairs) {
  setList(id, pairs, ([term, value]) =>
    make("div", "", make("dt", "", term), make("dd", "", value)),
  );
}

// A row may name a robot or a shelf, which a click on it selects.
function setRows(id, rows, whenEmpty) {
  setList(
    id,
    rows.length ? rows : [{ tone: "quiet", body: whenEmpty }],
    ({ tone, lead, body, gauge, tag, ...links }) => {
      const row = make("li", tone);
      if (lead !== undefined) row.append(make("span", "lead", lead));
      if (body !== undefined) row.append(make("span", "body", body));
      if (gauge !== undefined) {
        const level = make("i");
        level.style.width = `${gauge}%`;
        row.append(make("span", "gauge", level));
      }
      if (tag) row.append(make("span", "tag", tag));
      for (const kind of ["robot", "shelf"]) if (links[kind]) row.dataset[kind] = links[kind];
      return row;
    },
  );
}

function setSwatches(id, entries) {
  setList(id, entries, ([name, shape, colours]) => {
    const swatch = make("span", `swatch ${shape}`);
    swatch.style.background = Array.isArray(colours)
      ? `linear-gradient(to right, ${colours})`
      : colours;
    return make("li", "", swatch, name);
  });
}

function setBadge(text, tone = "") {
  setText("badge", text);
  byId("badge").className = tone;
}

function titled(kind, { id }) {
  return id.toLowerCase().startsWith(kind.toLowerCase()) ? id : `${kind} ${id}`;
}

// A bare number would read as a count.
function spoken(robot) {
  return /^\d+$/.test(robot.id) ? titled("robot", robot) : robot.id;
}

function nameOf(scene, { robot, shelf, cell }) {
  if (robot) return titled("Robot", robot);
  if (shelf) return titled("Shelf", shelf);
  return cell === undefined ? "Details" : `Cell ${scene.label(cell)}`;
}

function factsOf(source, { robot, shelf, cell }) {
  const { scene } = source;
  if (robot) return source.robotFacts(robot);
  if (shelf) {
    const stands = shelf.cell === NO_CELL ? "outside the warehouse" : scene.label(shelf.cell);
    return [
      ["Place", shelf.robot ? `on ${titled("robot", shelf.robot)}` : stands],
      ...source.shelfFacts(shelf),
    ];
  }
  if (cell === undefined) return [];
  const kind =
    (CELL_NAMES[scene.symbols[cell]] ?? "Free") + (scene.closed.includes(cell) ? ", closed" : "");
  return [
    ["Kind", kind],
    ["Robot visits", count(scene.traffic[cell])],
  ];
}

function showLegend({ scene, fixtures }, layers) {
  const has = (symbol) => fixtures.some((cell) => scene.symbols[cell] === symbol);
  const doing = new Set(scene.robots.map((robot) => robot.activity));
  const shelves = scene.shelves.length > 0;
  const entries = [
    [true, "Robot", "round", COLOURS.robot],
    [shelves, "Loaded robot", "ring", COLOURS.shelf],
    [doing.has("fault") || doing.has("silent"), "In trouble", "round", COLOURS.trouble],
    [shelves && !layers.traffic && !scene.mostRequests, "Shelf", "", COLOURS.shelf],
    [shelves && !layers.traffic && scene.mostRequests, "Shelf, by demand", "ramp", COLOURS.demand],
    [layers.traffic, "Visits, few to many", "ramp", HEAT_RAMP],
    [has("P"), "Picker", "", COLOURS.picker],
    [has("C"), "Charger", "", COLOURS.charger],
    [scene.goals.length, "Goal", "round", COLOURS.picker],
    [scene.closed.length, "Closed", "", COLOURS.closed],
    [scene.people.length, "Person", "round", COLOURS.person],
    [layers.keptClear, "Kept clear", "", COLOURS.kept_clear],
    [!DATA.run && layers.paths, "Released", "stroke", COLOURS.released],
    [!DATA.run && layers.paths, "Planned", "stroke", COLOURS.planned],
  ];
  setSwatches(
    "legend",
    entries.filter(([shown]) => shown).map((entry) => entry.slice(1)),
  );
}

function showCommonPanels(source, selection, hint) {
  const { scene } = source;
  const robots = `${count(scene.robots.length)} robot${scene.robots.length === 1 ? "" : "s"}`;
  setText("subtitle", `${scene.width} × ${scene.height} cells · ${robots}`);
  setTerms("figures", source.figures());
  setText("details-title", nameOf(scene, selection));
  setText("details-hint", Object.keys(selection).length ? "" : hint);
  setTerms("facts", factsOf(source, selection));
  const throughput = source.throughput();
  setText("chart-unit", throughput.unit);
  drawChart(byId("chart"), throughput);
  setSwatches(
    "chart-legend",
    throughput.series.map(({ name }, i) => [name, "stroke", SERIES_COLOURS[i]]),
  );
}

function showReplayPanels(replay, selection) {
  setText(
    "clock",
    `${replay.continuous ? "" : "tick "}${replay.stamp(replay.time)} / ${replay.stamp(replay.end)}`,
  );
  setText(
    "event-scope",
    selection.robot ? "of this robot" : selection.shelf ? "of this shelf" : "newest first",
  );
  const rows = replay
    .recentEvents(selection, LISTED_EVENTS)
    .map(({ tick, kind, robot, shelf, cell }) => ({
      lead: replay.stamp(replay.times[tick]),
      body: [robot && spoken(robot), EVENT_WORDS.get(kind) ?? kind, shelf?.id]
        .filter(Boolean)
        .join(" "),
      tag: robot && replay.scene.label(cell),
      robot: robot?.id,
      shelf: shelf?.id,
    }));
  setRows("events", rows, "None yet");
}

function showLivePanels({ scene, facts }) {
  setText("alarm-count", facts.alarms.length ? count(facts.alarms.length) : "");
  const alarms = facts.alarms.map(([subject, text, needsPerson]) => ({
    tone: needsPerson ? "trouble" : "warning",
    body: `${subject}: ${text}`,
    tag: needsPerson ? "needs a person" : "alarm",
    robot: subject,
    shelf: subject,
  }));
  setRows("alarms", alarms, "None");
  setText("request-count", `${count(facts.openRequests)} open`);
  setRows("requests", facts.requests, "None");
  const emptiest = [...scene.robots].sort((a, b) => a.charge - b.charge).slice(0, LISTED_BATTERIES);
  const batteries = emptiest.map(({ id, charge, activity }) => ({
    tone:
      activity === "charging"
        ? "busy"
        : charge <= facts.reserve
          ? "trouble"
          : charge < facts.chargeBelow
            ? "warning"
            : "",
    lead: id,
    gauge: charge,
    tag: activity === "charging" ? `↑ ${charge}%` : `${charge}%`,
    robot: id,
  }));
  setRows("batteries", batteries, "No robot has reported");
}
