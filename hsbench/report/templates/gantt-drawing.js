// The schedule on the canvas.
const canvas = byId("chart");
const pen = canvas.getContext("2d");
const TOP = 36, MOST_LISTED = 200;
const LEFT = run.workplaces.reduce((widest, name) => Math.max(widest, Math.min(110, 16 + 8 * name.length)), 0);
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
  overrun: { fill: "#009e73" },
  "booked, not used": { line: "#009e73" },
  "no-show": { line: "#009e73", crossed: true },
  "new window": { fill: "#b9a0d9" },
  "skipped days": { fill: "#444" },
  closed: { fill: "#ededed" },
  overtime: { fill: "#fbf3c4" },
  outage: { fill: "#f6dcc8" },
};
const STRIPES = { urgent: "#5e2b97", late: "#d7191c" };

const bars = new Map(); // appointment -> [workplace, start, end, late days, price, booked end], after the frame shown
const view = { frame: -1, first: 0, span: run.horizon, zoom: run.horizon, patient: null }; // in places; zoom is the span that was chosen
const patientOf = (appointment) => run.patients[run.appointments[appointment][1]];
const priorityNow = run.patients.map(([, priority]) => priority); // by patient, after the frame shown
const revised = run.frames.flatMap((frame) => frame.updates.map(([, , priority]) => priority));
const priorities = [...new Set([0, ...priorityNow, ...revised])].sort((one, other) => one - other);
const isNoShow = (appointment, [, start]) => run.appointments[appointment][5] && start < run.frames[view.frame].time;
const urgency = new Map(priorities.map((priority, rank) => [priority, rank / Math.max(1, priorities.length - 1)]));

const slotWidth = () => (view.width - LEFT) / view.span;
const xOf = (slot) => LEFT + (placeOf(slot) - view.first) * slotWidth();

function drawBar([workplace, start, end, late, , bookedEnd], look, inset, appointment = null) {
  const x = Math.max(xOf(start), LEFT), y = TOP + workplace * ROW + inset, height = ROW - 2 * inset;
  const full = Math.min(xOf(end), view.width) - x;
  if (full <= 0) return;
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
  if (appointment === null || !look.text) return;
  if (bookedEnd) drawBar([workplace, Math.min(end, bookedEnd), Math.max(end, bookedEnd)], LOOKS[end > bookedEnd ? "overrun" : "booked, not used"], inset);
  if (isNoShow(appointment, [workplace, start])) drawBar([workplace, start, end], LOOKS["no-show"], inset);
  const [name] = patientOf(appointment), priority = priorityNow[run.appointments[appointment][1]];
  pen.fillStyle = STRIPES.urgent;
  if (urgency.get(priority)) pen.fillRect(x, y - 1, width, 1 + (urgency.get(priority) * height) / 5);
  pen.fillStyle = STRIPES.late;
  if (late) pen.fillRect(x, y + height - 3, width, 4);
  const room = bookedEnd < end && bookedEnd ? Math.min(width, xOf(bookedEnd) - x) : width;
  if (room < 10) return;
  const sign = look.sign ?? "", urgent = urgency.get(priority) ? ` P${priority}` : "", overdue = late ? ` +${late}d` : "";
  const texts = [sign + name + urgent + overdue, sign + name + overdue, overdue, sign + name, sign];
  const text = texts.find((each) => each && pen.measureText(each).width < room - 1);
  pen.fillStyle = look.text;
  if (text) pen.fillText(text, x + (room - pen.measureText(text).width) / 2, y + height / 2 + 1);
}

// An arrow between the facing edges of two bookings. Within one row, it runs beneath the bars.
function drawMove(before, after, inset) {
  const anchor = ([row, start, end], other) => [(xOf(start) + xOf(end)) / 2, TOP + row * ROW + (other[0] < row ? inset : ROW - inset)];
  const [x0, y0] = anchor(before, after), [x1, y1] = anchor(after, before);
  const x = (x0 + x1) / 2, y = (y0 + y1) / 2 + (y0 === y1 ? 2.5 * inset : 0);
  const angle = Math.atan2(y1 - y, x1 - x), barb = (turn) => `M${x1} ${y1}l${-9 * Math.cos(angle + turn)} ${-9 * Math.sin(angle + turn)}`;
  const arrow = new Path2D(`M${x0} ${y0}Q${x} ${y} ${x1} ${y1}${barb(0.45)}${barb(-0.45)}`);
  pen.save();
  pen.clip(new Path2D(`M${LEFT} 0H${view.width}V${canvas.height}H${LEFT}Z`));
  stroke(arrow, "#fff", 4);
  stroke(arrow, "#7a4f00", 1.5);
  pen.restore();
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
  const first = Math.floor(slotAt(view.first)), last = Math.min(slotAt(view.first + view.span), run.horizon);
  const writer = (y) => {
    let free = LEFT;
    return (text, x) => {
      const right = x + 2 + pen.measureText(text).width;
      if (x < free || right > view.width) return false;
      pen.fillText(text, x + 2, y);
      return (free = right + 8);
    };
  };
  const writeDay = writer(9), writeTime = writer(TOP - 8), days = Math.ceil((last - first) / run.slotsPerDay / 400);
  const round = [5, 10, 15, 30, 60, 120, 240, 360, 720].map((minutes) => minutes / run.slotMinutes).filter(Number.isInteger);
  const every = round.find((slots) => slots * slotWidth() >= 44) ?? Math.ceil(44 / slotWidth());
  for (let day = dayOf(first); day * run.slotsPerDay < last; day += days) {
    const start = day * run.slotsPerDay, end = Math.min(start + run.slotsPerDay, last);
    const x = Math.max(xOf(start), LEFT);
    const skipped = xOf(start) >= LEFT ? skippedBefore(day) : 0;
    const names = [`${dayName(day)}, after ${skipped} skipped`, dayName(day)].slice(skipped && xOf(end) - x > 170 ? 0 : 1);
    if (xOf(end) - x > 50 || x > LEFT) names.some((name) => writeDay(name, x + (skipped ? 2 : 0)));
    if (x > LEFT || skipped) stroke(new Path2D(`M${x} 0V${bottom}`), skipped ? LOOKS["skipped days"].fill : "#bbb", skipped ? 4 : 1);
    for (let slot = start + Math.max(0, Math.ceil((first - start) / every)) * every; slot < end && xOf(end) - x > 90; slot += every) {
      const folded = slot < (lastFold("start", slot)?.end ?? 0);
      if (!folded && writeTime(clock(slot), xOf(slot))) stroke(new Path2D(`M${xOf(slot)} ${TOP - 14}V${TOP}`), "#bbb", 1);
    }
  }
}

function draw() {
  const frame = run.frames[view.frame], bottom = TOP + run.workplaces.length * ROW, inset = ROW / 6;
  view.width = canvas.clientWidth;
  canvas.style.height = `${bottom + 16}px`;
  canvas.width = view.width * devicePixelRatio;
  canvas.height = (bottom + 16) * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";

  for (const bar of run.overtime) drawBar(bar, LOOKS.overtime, 0);
  for (const bar of run.closed) drawBar(bar, LOOKS.closed, 0);
  for (const past of run.frames.slice(0, view.frame + 1)) for (const bar of past.outages) drawBar(bar, LOOKS.outage, 0);
  pen.fillStyle = LOOKS["new window"].fill;
  for (const [start, end] of frame.updates.flatMap(([, , , windows]) => windows ?? [])) {
    const x = Math.max(xOf(start), LEFT);
    pen.fillRect(x, TOP - 16, Math.max(0, xOf(end) - x), 16);
  }
  drawAxes(bottom);
  for (const [appointment, bar] of bars) {
    drawBar(bar, bar[1] < frame.time ? LOOKS.started : LOOKS.booked, inset, appointment);
  }
  // Outlines go last and stand out further, since a new booking often takes the place of an old one.
  const changes = view.frame ? frame.changes.filter(([kind]) => kind in LOOKS) : [];
  for (const [kind, appointment, , after] of changes) if (after) drawBar(after, LOOKS[kind], inset, appointment);
  for (const [kind, , before] of changes) if (before) drawBar(before, LOOKS[kind === "moved" ? "moved from" : kind], inset / 2);
  for (const [kind, , before, after] of changes) if (kind === "moved") drawMove(before, after, inset);
  const singledOut = new Set([view.patient, ...frame.updates.map(([patient]) => patient)]);
  for (const [appointment, bar] of bars) {
    if (singledOut.has(run.appointments[appointment][1])) drawBar(bar, { line: "#000" }, inset);
  }
  const mark = (slot, text, dash) => {
    if (xOf(slot) < LEFT || xOf(slot) > view.width) return;
    stroke(new Path2D(`M${xOf(slot)} ${TOP}V${bottom + 14}`), "#000", 1.5, dash);
    pen.fillStyle = "#000";
    pen.fillText(text, xOf(slot) + 4, bottom + 9);
  };
  const free = frame.time + run.notice;
  mark(frame.time, "now", []);
  if (run.notice && free < run.horizon) mark(free, xOf(free) - xOf(frame.time) > 34 ? "notice ends" : "", [4, 3]);
}
