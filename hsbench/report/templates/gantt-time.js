"use strict";
// Slots as places along the axis, where closed hours are folded, and as clock times.
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const DAY = 1440;

const axis = { folds: [], length: run.horizon };

function layOutAxis(folded) {
  const closed = run.folds.reduce((sum, [start, end]) => sum + end - start, 0);
  // A fold is a sliver of an open day, however long it lasts.
  const size = Math.min(1, (run.horizon - closed) / Math.ceil(run.horizon / run.slotsPerDay) / 30) || 1;
  let saved = 0;
  axis.folds = (folded ? run.folds : []).map(([start, end]) => {
    const fold = { start, end, size, at: start - saved };
    saved += end - start - size;
    return fold;
  });
  axis.length = run.horizon - saved;
}

function lastFold(field, value) {
  let low = 0, high = axis.folds.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (axis.folds[middle][field] <= value) low = middle + 1;
    else high = middle;
  }
  return axis.folds[low - 1];
}

function placeOf(slot) {
  const fold = lastFold("start", slot);
  if (!fold) return slot;
  return fold.at + (slot < fold.end ? (fold.size * (slot - fold.start)) / (fold.end - fold.start) : fold.size + slot - fold.end);
}

function slotAt(place) {
  const fold = lastFold("at", place);
  if (!fold) return place;
  const past = place - fold.at;
  return past < fold.size ? fold.start + (past / fold.size) * (fold.end - fold.start) : fold.end + past - fold.size;
}

const dayOf = (slot) => Math.floor(slot / run.slotsPerDay);
const dateNumber = (day) => (run.calendar ? run.calendar[day] ?? run.calendar.at(-1) + day - run.calendar.length + 1 : day);
const skippedBefore = (day) => (day ? dateNumber(day) - dateNumber(day - 1) - 1 : 0);

function momentOf(slot) {
  const within = (slot % run.slotsPerDay) * run.slotMinutes;
  const minutes = run.calendar ? (dateNumber(dayOf(slot)) - run.calendar[0]) * DAY + within : slot * run.slotMinutes;
  const moment = new Date(Date.parse(`${run.origin}Z`) + minutes * 60000);
  return run.origin && !isNaN(moment) ? moment : null;
}

function dayName(day) {
  const style = { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" };
  return momentOf(day * run.slotsPerDay)?.toLocaleDateString("en-GB", style) ?? `day ${dateNumber(day)}`;
}

// Without a date, a day shorter than 24 hours has no known opening time, so the page assumes one and says so.
const dayMinutes = run.slotsPerDay * run.slotMinutes;
const opening = momentOf(0) ? 0 : Math.max(0, Math.min(8, Math.floor((DAY - dayMinutes) / 60))) * 60;

function clock(slot, after = 0) {
  const moment = momentOf(slot);
  const began = moment ? moment.getUTCHours() * 60 + moment.getUTCMinutes() : opening + (slot % run.slotsPerDay) * run.slotMinutes;
  const minutes = began + after * run.slotMinutes, two = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${two(minutes / 60)}:${two(minutes % 60)}`;
}

const timeName = (slot) => `${dayName(dayOf(slot))} ${clock(slot)} (slot ${slot})`;

function period(start, end) {
  const lastDay = dayOf(end - 1) === dayOf(start) ? "" : `${dayName(dayOf(end - 1))} `;
  const times = start < 0 ? "" : `${dayName(dayOf(start))} ${clock(start)}–${lastDay}${clock(end - 1, 1)}, `;
  return `${times}slots ${start}–${end}`;
}
