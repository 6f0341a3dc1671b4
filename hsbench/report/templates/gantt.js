// Stepping through the run, and saying what happens.
const REPAIRS = ["moved", "dropped"];
let player = null;

function apply(frame, forwards) {
  for (const [patient, before, after] of run.frames[frame].updates) priorityNow[patient] = forwards ? after : before;
  for (const [kind, appointment, before, after] of run.frames[frame].changes) {
    const bar = forwards ? after : before;
    if (kind === "proposed") continue;
    if (bar) bars.set(appointment, bar);
    else bars.delete(appointment);
  }
}

function goTo(wanted, mayZoom = true) {
  const target = Math.max(0, Math.min(wanted, run.frames.length - 1));
  while (view.frame < target) apply(++view.frame, true);
  while (view.frame > target) apply(view.frame--, false);
  byId("frame").value = target;
  byId("previous").disabled = target === 0;
  byId("next").disabled = target === run.frames.length - 1;
  byId("next-repair").disabled = nextRepair() < 0;
  if (byId("follow").checked) follow(run.frames[target], mayZoom);
  describe(run.frames[target]);
  draw();
}

function nextRepair(kinds = [...REPAIRS, "refused", "proposed"]) {
  return run.frames.findIndex((frame, index) => index > view.frame && frame.changes.some(([kind]) => kinds.includes(kind)));
}

// The step that broke a rule, else the first repair, else the last step that shows anything.
function openingFrame() {
  if (document.querySelector(".problem")) return run.frames.length - 1;
  const repair = nextRepair(REPAIRS);
  return repair >= 0 ? repair : run.frames.findLastIndex((frame) => frame.changes.some(([, , , after]) => after));
}

// A step's changes may lie days apart. Then the view widens to hold its repair, and the rest may fall outside.
function follow(frame, mayZoom) {
  const repairs = frame.changes.filter(([kind]) => REPAIRS.includes(kind));
  const changes = repairs.length ? frame.changes.filter(([kind]) => kind === "overran").concat(repairs) : frame.changes;
  const updated = new Set(frame.updates.map(([patient]) => patient));
  const shown = changes.flatMap(([, , before, after]) => [before, after].filter(Boolean));
  if (!shown.length) shown.push(...[...bars].filter(([each]) => updated.has(run.appointments[each][1])).map(([, bar]) => bar));
  const slot = shown.reduce((first, bar) => Math.min(first, bar[1]), shown[0]?.[1] ?? frame.time);
  const from = placeOf(slot), to = placeOf(repairs.length ? shown.reduce((last, bar) => Math.max(last, bar[2]), 0) : slot);
  view.span = mayZoom ? Math.min(axis.length, Math.max(view.zoom, 1.1 * (to - from))) : view.zoom;
  byId("zoom").value = view.span > view.zoom ? "" : view.zoom;
  const inView = from >= view.first && to < view.first + 0.95 * view.span, dawn = placeOf(dayOf(slot) * run.slotsPerDay);
  panTo(inView ? view.first : Math.min(from, Math.max(dawn, (from + to - view.span) / 2)));
}

function panTo(place) {
  byId("pan").max = Math.ceil(axis.length - view.span);
  byId("pan").disabled = view.span >= axis.length;
  byId("pan").value = view.first = Math.max(0, Math.min(place, axis.length - view.span));
}

function offerZooms() {
  const firstSlot = slotAt(view.first);
  layOutAxis(byId("fold").checked);
  const day = axis.length / (run.horizon / run.slotsPerDay), hour = 60 / run.slotMinutes;
  const spans = [
    ...[2, 8].filter((hours) => hours * hour >= 4 && hours * hour < day).map((hours) => [hours * hour, `${hours} hours`]),
    ...[1, 2, 5, 20].map((days) => [days * day, days > 1 ? `${days} days` : "1 day"]),
  ];
  const zooms = [...spans.filter(([span]) => span < axis.length), [axis.length, "Whole horizon"]];
  byId("zoom").replaceChildren(...zooms.map(([span, name]) => new Option(name, span)));
  byId("zoom").append(Object.assign(new Option("The step’s moves", ""), { hidden: true }));
  // Wide enough for a day or so, with room for a name on a typical appointment.
  const lengths = run.frames.flatMap((frame) => frame.changes.flatMap(([, , , bar]) => (bar ? [bar[2] - bar[1]] : [])));
  const typical = lengths.sort((one, other) => one - other)[lengths.length >> 1] ?? 1;
  const roomy = ([span]) => ((canvas.clientWidth - LEFT) * typical) / span >= 20;
  byId("zoom").value = view.span = view.zoom = (zooms.findLast(roomy) ?? zooms[0])[0];
  panTo(placeOf(firstSlot));
}

function place([workplace, start, end, late, price, bookedEnd]) {
  const booked = bookedEnd ? `, booked until ${clock(bookedEnd - 1, 1)}` : "";
  const lateness = late ? `, ${late} ${late > 1 ? "days" : "day"} late` : "";
  return `${run.workplaces[workplace]}, ${period(start, end)}${booked}${lateness}${price ? `, price ${price}` : ""}`;
}

function named(appointment) {
  const [id, , treatment, due, needs, isAbsent] = run.appointments[appointment];
  const [name, priority, pinned] = patientOf(appointment);
  const terms = [treatment, needs.length && `needs ${needs.join(", ")}`, due !== null && `due ${dayName(due)}`, isAbsent && "a no-show"];
  const now = priorityNow[run.appointments[appointment][1]], since = now === priority ? "" : `, now ${now}`;
  return `${id} (${terms.filter(Boolean).join(", ")}; patient ${name}, priority ${priority} on entry${since}${pinned ? ", pinned" : ""})`;
}

function revision([patient, before, after, windows]) {
  const listed = windows?.slice(0, 5).map((each) => period(...each)).join("; ") + (windows?.length > 5 ? "; and more" : "");
  const parts = [before !== after && `priority ${before} → ${after}`, windows && `now available ${listed || "never"}`];
  return `updated: patient ${run.patients[patient][0]}, ${parts.filter(Boolean).join(", ") || "to no effect"}`;
}

function describe(frame) {
  const counts = new Map();
  for (const [kind] of frame.changes) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  for (const [kind, { length }] of [["updated", frame.updates], ["deferred", frame.deferrals]]) if (length) counts.set(kind, length);
  const summary = [...counts].map(([kind, count]) => `${count} ${kind}`).join(", ") || "no appointment changes";
  const took = frame.seconds === null ? "" : ` (${Number((frame.seconds * 1000).toPrecision(3))} ms)`;
  const when = view.frame ? `Step ${view.frame - 1}, ${timeName(frame.time)}` : "Starting schedule";
  byId("status").textContent = `${when}: ${summary}${took}`;
  byId("cost").textContent = `Cost so far: ${frame.cost.toLocaleString("en")}`;

  const changes = view.frame ? frame.changes : [];
  const lines = [...frame.notes, ...frame.updates.map(revision), ...frame.outages.map((bar) => `outage: ${place(bar)}`)];
  lines.push(...frame.absences.map(([resource, start, end]) => `absent: ${resource}, ${period(start, end)}`));
  lines.push(...frame.deferrals.slice(0, MOST_LISTED).map(([patient, slot]) => `deferred: patient ${patient}, until ${timeName(slot)}`));
  for (const [kind, appointment, before, after] of changes.slice(0, MOST_LISTED)) {
    lines.push(`${kind}: ${named(appointment)} ${[!after?.[5] && before, after].filter(Boolean).map(place).join(" → ")}`);
  }
  if (changes.length > MOST_LISTED) lines.push(`and ${changes.length - MOST_LISTED} more`);
  byId("changes").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
}

function point(event) {
  const row = Math.floor((event.offsetY - TOP) / ROW), slot = slotAt(view.first + (event.offsetX - LEFT) / slotWidth());
  const hit = event.offsetX >= LEFT && [...bars].find(([, bar]) => bar[0] === row && bar[1] <= slot && slot < bar[2]);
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

function addToKey(name, style) {
  const entry = document.createElement("span"), sample = document.createElement("i");
  Object.assign(sample.style, style);
  entry.append(sample, name);
  byId("key").append(entry, " ");
}

function setUp() {
  const changes = run.frames.flatMap((frame) => frame.changes);
  const has = (wanted) => changes.some(([kind]) => kind === wanted);
  const occurs = {
    proposed: has("proposed"),
    overtime: run.overtime.length > 0,
    overrun: has("overran"),
    "booked, not used": has("ended early"),
    "no-show": run.appointments.some((each) => each[5]),
    "new window": run.frames.some((frame) => frame.updates.some((each) => each[3])),
    "skipped days": Boolean(run.calendar?.some((_, day) => skippedBefore(day))),
  };
  for (const [name, look] of Object.entries(LOOKS).filter(([name]) => occurs[name] ?? true)) {
    const border = look.line ? `2px ${look.dashed ? "dashed" : "solid"} ${look.line}` : "";
    addToKey(`${look.sign ?? (look.crossed ? "×" : "")} ${name}`, { background: look.fill ?? "none", border });
  }
  const background = LOOKS.booked.fill;
  if (priorities.length > 1) addToKey("urgent (P; thicker is more so)", { background, borderTop: `4px solid ${STRIPES.urgent}` });
  if (changes.some(([, , , bar]) => bar?.[3])) addToKey("late (+days)", { background, borderBottom: `4px solid ${STRIPES.late}` });
  if (!momentOf(0) && dayMinutes !== DAY) byId("assumed").textContent = `The instance has no dates, so the times assume that a day begins at ${clock(0)}.`;
  if (!momentOf(0) && run.calendar) byId("assumed").append(" Days have their numbers on the instance’s calendar.");
  byId("fold").parentNode.hidden = !run.folds.length;
  byId("frame").max = run.frames.length - 1;

  byId("previous").onclick = () => goTo(view.frame - 1);
  byId("next").onclick = () => goTo(view.frame + 1);
  byId("next-repair").onclick = () => goTo(nextRepair());
  byId("play").onclick = togglePlay;
  byId("frame").oninput = (event) => goTo(Number(event.target.value));
  byId("pan").oninput = (event) => (panTo(Number(event.target.value)), draw());
  byId("zoom").onchange = (event) => ((view.span = view.zoom = Number(event.target.value)), panTo(view.first), goTo(view.frame, false));
  byId("fold").onchange = () => (offerZooms(), goTo(view.frame));
  canvas.onmousemove = point;
  window.onresize = draw;
  document.onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by && !event.target.matches("input[type=range], select")) goTo(view.frame + by);
  };
  offerZooms();
  goTo(openingFrame());
}

setUp();
