"use strict";
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const canvas = byId("chart");
const pen = canvas.getContext("2d");
const LEFT = 110, TOP = 36, MOST_LISTED = 200;
const ROW = run.workplaces.length > 20 ? 20 : 44;

// Colours are Okabe and Ito's. Each kind also has its own sign or outline.
const LOOKS = {
  booked: { fill: "#c9d3dc", text: "#1c1c1c" },
  started: { fill: "#8d99a6", text: "#000" },
  arrived: { fill: "#0072b2", text: "#fff", sign: "+" },
  moved: { fill: "#e69f00", text: "#000", sign: "→" },
  "moved from": { line: "#b87f00", dashed: true },
  dropped: { line: "#d55e00", crossed: true },
  cancelled: { line: "#555", dashed: true },
  proposed: { line: "#cc0099" },
  closed: { fill: "#ededed" },
  outage: { fill: "#f6dcc8" },
};

const bars = new Map(); // appointment -> [workplace, start, end], after the frame that is shown
const view = { frame: -1, first: 0, slots: run.horizon, patient: null };
let player = null;

function apply(frame, forwards) {
  for (const [kind, appointment, before, after] of run.frames[frame].changes) {
    const bar = forwards ? after : before;
    if (kind === "proposed") continue;
    if (bar) bars.set(appointment, bar);
    else bars.delete(appointment);
  }
}

function goTo(wanted) {
  const target = Math.max(0, Math.min(wanted, run.frames.length - 1));
  while (view.frame < target) apply(++view.frame, true);
  while (view.frame > target) apply(view.frame--, false);
  byId("frame").value = target;
  byId("previous").disabled = target === 0;
  byId("next").disabled = target === run.frames.length - 1;
  byId("next-repair").disabled = nextRepair() < 0;
  if (byId("follow").checked) follow(run.frames[target]);
  describe(run.frames[target]);
  draw();
}

function nextRepair() {
  const isRepair = ([kind]) => ["moved", "dropped", "refused", "proposed"].includes(kind);
  return run.frames.findIndex((frame, index) => index > view.frame && frame.changes.some(isRepair));
}

function follow(frame) {
  const starts = frame.changes.flatMap(([, , before, after]) => [before, after].filter(Boolean).map((bar) => bar[1]));
  const slot = starts.length ? starts.reduce((one, other) => Math.min(one, other)) : frame.time;
  if (slot < view.first || slot >= view.first + view.slots) panTo(slot - (slot % Math.min(run.slotsPerDay, view.slots)));
}

function panTo(slot) {
  byId("pan").max = run.horizon - view.slots;
  byId("pan").disabled = view.slots === run.horizon;
  byId("pan").value = view.first = Math.max(0, Math.min(slot, run.horizon - view.slots));
}

const place = ([workplace, start, end]) => `${run.workplaces[workplace]} ${start}–${end}`;

function named(appointment) {
  const [id, patient, treatment] = run.appointments[appointment];
  const [name, priority, pinned] = run.patients[patient];
  return `${id} (${treatment}; patient ${name}, priority ${priority} on entry${pinned ? ", pinned" : ""})`;
}

function describe(frame) {
  const counts = new Map();
  for (const [kind] of frame.changes) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const summary = [...counts].map(([kind, count]) => `${count} ${kind}`).join(", ") || "no appointment changes";
  const took = frame.seconds === null ? "" : ` (${Number((frame.seconds * 1000).toPrecision(3))} ms)`;
  const when = view.frame ? `Step ${view.frame - 1}, at slot ${frame.time}` : "Starting schedule";
  byId("status").textContent = `${when}: ${summary}${took}`;

  const changes = view.frame ? frame.changes : [];
  const lines = [...frame.notes, ...frame.outages.map((bar) => `outage: ${place(bar)}`)];
  for (const [kind, appointment, before, after] of changes.slice(0, MOST_LISTED)) {
    lines.push(`${kind}: ${named(appointment)} ${[before, after].filter(Boolean).map(place).join(" → ")}`);
  }
  if (changes.length > MOST_LISTED) lines.push(`and ${changes.length - MOST_LISTED} more`);
  byId("changes").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
}

const slotWidth = () => (view.width - LEFT) / view.slots;
const xOf = (slot) => LEFT + (slot - view.first) * slotWidth();

function drawBar([workplace, start, end], look, inset, label = "") {
  if (end <= view.first || start >= view.first + view.slots) return;
  const x = Math.max(xOf(start), LEFT), y = TOP + workplace * ROW + inset, height = ROW - 2 * inset;
  const full = Math.min(xOf(end), view.width) - x;
  const width = inset ? Math.max(full - (full > 4 ? 1 : 0), look.sign || look.line ? 2 : 0.3) : full;
  if (look.fill) {
    pen.fillStyle = look.fill;
    pen.fillRect(x, y, width, height);
  }
  if (look.line) {
    const outline = new Path2D();
    outline.rect(x, y, width, height);
    if (look.crossed) outline.addPath(new Path2D(`M${x} ${y}l${width} ${height}m0 ${-height}l${-width} ${height}`));
    stroke(outline, look.line, 2, look.dashed ? [4, 3] : []);
  }
  if (width < 10 || !look.text) return;
  const text = [(look.sign ?? "") + label, look.sign].find((each) => each && pen.measureText(each).width < width - 1);
  pen.fillStyle = look.text;
  if (text) pen.fillText(text, x + (width - pen.measureText(text).width) / 2, y + height / 2);
}

function stroke(path, colour, width, dash = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dash);
  pen.stroke(path);
}

function drawAxes(bottom) {
  pen.fillStyle = "#1c1c1c";
  run.workplaces.forEach((name, row) => {
    pen.fillText(name.length > 16 ? `${name.slice(0, 15)}…` : name, 0, TOP + (row + 0.5) * ROW, LEFT - 8);
    stroke(new Path2D(`M0 ${TOP + (row + 1) * ROW - 0.5}H${view.width}`), "#e2e2e2", 1);
  });
  const ticks = (unit, room, mark) => {
    const every = unit * 2 ** Math.max(0, Math.ceil(Math.log2(room / (unit * slotWidth()))));
    for (let slot = Math.ceil(view.first / every) * every; slot < view.first + view.slots; slot += every) mark(slot);
  };
  ticks(1, 48, (slot) => pen.fillText(slot, xOf(slot) + 2, TOP - 8));
  ticks(run.slotsPerDay, 64, (slot) => {
    pen.fillText(`day ${slot / run.slotsPerDay}`, xOf(slot) + 2, 9);
    stroke(new Path2D(`M${xOf(slot)} 0V${bottom}`), "#bbb", 1);
  });
}

function draw() {
  const frame = run.frames[view.frame], bottom = TOP + run.workplaces.length * ROW, inset = ROW / 6;
  const label = (appointment) => run.patients[run.appointments[appointment][1]][0];
  view.width = canvas.clientWidth;
  canvas.style.height = `${bottom + 16}px`;
  canvas.width = view.width * devicePixelRatio;
  canvas.height = (bottom + 16) * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";

  for (const bar of run.closed) drawBar(bar, LOOKS.closed, 0);
  for (const past of run.frames.slice(0, view.frame + 1)) for (const bar of past.outages) drawBar(bar, LOOKS.outage, 0);
  drawAxes(bottom);
  for (const [appointment, bar] of bars) {
    drawBar(bar, bar[1] < frame.time ? LOOKS.started : LOOKS.booked, inset, label(appointment));
  }
  // Outlines go last and stand out further, since a new booking often takes the place of an old one.
  const changes = view.frame ? frame.changes : [];
  for (const [kind, appointment, , after] of changes) if (after) drawBar(after, LOOKS[kind], inset, label(appointment));
  for (const [kind, , before] of changes) if (before) drawBar(before, LOOKS[kind === "moved" ? "moved from" : kind], inset / 2);
  for (const [appointment, bar] of view.patient === null ? [] : bars) {
    if (run.appointments[appointment][1] === view.patient) drawBar(bar, { line: "#000" }, inset);
  }
  if (frame.time >= view.first && frame.time <= view.first + view.slots) {
    stroke(new Path2D(`M${xOf(frame.time)} ${TOP}V${bottom + 14}`), "#000", 1.5);
    pen.fillStyle = "#000";
    pen.fillText("now", xOf(frame.time) + 4, bottom + 9);
  }
}

function point(event) {
  const row = Math.floor((event.offsetY - TOP) / ROW), slot = view.first + (event.offsetX - LEFT) / slotWidth();
  const hit = slot >= view.first && [...bars].find(([, bar]) => bar[0] === row && bar[1] <= slot && slot < bar[2]);
  const patient = hit ? run.appointments[hit[0]][1] : null;
  byId("pointed").textContent = hit ? `${named(hit[0])} ${place(hit[1])}` : run.workplaces[row] ?? "";
  if (patient === view.patient) return;
  view.patient = patient;
  draw();
}

function togglePlay() {
  const advance = () => (view.frame < run.frames.length - 1 ? goTo(view.frame + 1) : togglePlay());
  player = player ? clearInterval(player) : setInterval(advance, 500);
  byId("play").textContent = player ? "Pause" : "Play";
}

function setUp() {
  for (const [name, look] of Object.entries(LOOKS)) {
    if (name === "proposed" && !run.frames.at(-1).changes.some(([kind]) => kind === name)) continue;
    const entry = document.createElement("span"), sample = document.createElement("i");
    sample.style.background = look.fill ?? "none";
    if (look.line) sample.style.border = `2px ${look.dashed ? "dashed" : "solid"} ${look.line}`;
    entry.append(sample, `${look.sign ?? (look.crossed ? "×" : "")} ${name}`);
    byId("key").append(entry, " ");
  }
  const spans = [[32, "32 slots"], [128, "128 slots"], ...[1, 5, 20].map((days) => [days * run.slotsPerDay, days > 1 ? `${days} days` : "1 day"])];
  const zooms = [...new Map(spans)].filter(([slots]) => slots < run.horizon).sort(([one], [other]) => one - other);
  zooms.push([run.horizon, "Whole horizon"]);
  byId("zoom").append(...zooms.map(([slots, name]) => new Option(name, slots)));
  byId("zoom").value = view.slots = zooms.findLast(([slots]) => slots <= 400)[0];
  byId("frame").max = run.frames.length - 1;

  byId("previous").onclick = () => goTo(view.frame - 1);
  byId("next").onclick = () => goTo(view.frame + 1);
  byId("next-repair").onclick = () => goTo(nextRepair());
  byId("play").onclick = togglePlay;
  byId("frame").oninput = (event) => goTo(Number(event.target.value));
  byId("pan").oninput = (event) => (panTo(Number(event.target.value)), draw());
  byId("zoom").onchange = (event) => ((view.slots = Number(event.target.value)), panTo(view.first), goTo(view.frame));
  canvas.onmousemove = point;
  window.onresize = draw;
  document.onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by && !event.target.matches("input[type=range], select")) goTo(view.frame + by);
  };
  panTo(0);
  goTo(document.querySelector(".problem") ? run.frames.length - 1 : 0);
}

setUp();
