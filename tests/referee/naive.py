"""A slow, literal reading of the rules that looks at the whole schedule each time.

It works on plain JSON and sets of slots, and shares no code with the referee.
"""

from collections import Counter
from itertools import combinations

DEFAULT_PRICES = {
    "lost": [100, 400, 1600, 6400],
    "move": 1,
    "late": [[10], [40], [160], [640]],
    "unpreferred": 2,
    "overtime": 10,
    "shift": 0,
}


def entry(listed, place):
    return listed[place] if place < len(listed) else listed[-1]


class Naive:
    def __init__(self, instance):
        self.instance, self.time = instance, 0
        self.places = {place["id"]: place for place in instance["workplaces"]}
        self.open = {name: self.slots(place.get("available")) for name, place in self.places.items()}
        self.resources = {each["id"]: each for each in instance.get("resources", [])}
        self.present = {name: self.slots(each.get("available")) for name, each in self.resources.items()}
        self.prices = DEFAULT_PRICES | instance.get("prices", {})
        self.patients, self.owner, self.appointments, self.schedule = {}, {}, {}, {}
        self.counts = Counter()
        self.ended, self.waiting, self.returning, self.scripted = {}, {}, False, list(instance["steps"])
        for patient in instance.get("booked", []):
            self.register(patient)
            for each in patient["appointments"]:
                self.schedule[each["id"]] = (each["at"]["workplace"], each["at"]["start"])

    def slots(self, windows):
        horizon = self.instance["horizon"]
        windows = [[0, horizon]] if windows is None else windows
        return {slot for start, end in windows for slot in range(start, min(end, horizon))}

    def day(self, slot):
        return slot // self.instance["slots_per_day"]

    def register(self, patient):
        self.patients[patient["id"]] = {
            "priority": 0,
            "pinned": False,
            **patient,
            "entered": patient.get("priority", 0),
        }
        for each in patient["appointments"]:
            self.owner[each["id"]], self.appointments[each["id"]] = patient["id"], each

    def own(self, patient):
        return [each["id"] for each in self.patients[patient]["appointments"]]

    def started(self, name):
        return name in self.schedule and self.schedule[name][1] < self.time

    def unstarted(self, patient):
        return [name for name in self.own(patient) if name in self.schedule and not self.started(name)]

    def terms(self, name, at):
        return self.places[at[0]]["treatments"].get(self.appointments[name]["treatment"])

    def booked_end(self, name, at):
        return at[1] + self.appointments[name].get("duration", self.terms(name, at)["duration"])

    def taken(self, name, at):
        real = self.ended.get(name) if at == self.schedule.get(name) else None
        return set(range(at[1], real or self.booked_end(name, at)))

    def next_step(self):
        """Walks through the times one by one."""
        for time in range(self.time, 200):
            ends = []
            for name, at in sorted(self.schedule.items()):
                if "actual" in self.appointments[name] and name not in self.ended:
                    real = min(at[1] + (self.appointments[name]["actual"] or 1), self.instance["horizon"])
                    if real != self.booked_end(name, at) and time in (real, self.booked_end(name, at)):
                        ends.append({"appointment": name, "end": real})
            if ends:
                return {"time": time, "ends": ends}
            if self.scripted and self.scripted[0]["time"] == time:
                return self.scripted.pop(0)
            if back := [each for name, each in self.patients.items() if self.waiting.get(name) == time]:
                return {"time": time, "arrivals": back}
        return None

    def overrun(self):
        fine = {name: at for name, at in self.schedule.items() if self.started(name)}
        for _, name in sorted((at[1], name) for name, at in self.schedule.items() if name not in fine):
            if any(self.of_the_schedule(fine | {name: self.schedule[name]})):
                yield name
            else:
                fine[name] = self.schedule[name]

    def begin(self, step):
        self.time = step["time"]
        self.ended |= {each["appointment"]: each["end"] for each in step.get("ends", [])}
        for patient in step.get("cancellations", []):
            self.waiting.pop(patient, None)
            for name in self.unstarted(patient):
                del self.schedule[name]
        for update in step.get("updates", []):
            self.patients[update["patient"]].update(update)
        for outage in step.get("outages", []):
            self.open[outage["workplace"]] -= set(range(outage["from"], outage["to"]))
        for absence in step.get("absences", []):
            self.present[absence["resource"]] -= set(range(absence["from"], absence["to"]))
        self.hit = {
            name
            for name, at in self.schedule.items()
            if not self.started(name) and set(self.closed(name, at))
        }
        self.hit |= set(self.overrun() if "ends" in step else ())
        self.displaced = {self.owner[name] for name in self.hit}
        self.arriving = [patient["id"] for patient in step.get("arrivals", [])]
        self.returning = any(patient in self.waiting for patient in self.arriving)
        for patient in step.get("arrivals", []):
            if self.waiting.pop(patient["id"], None) is None:
                self.register(patient)

    def closed(self, name, at):
        if not self.taken(name, at) <= self.open[at[0]]:
            yield "workplace-availability"
        for holder in (self.patients[self.owner[name]], self.appointments[name]):
            if not self.taken(name, at) <= self.slots(holder.get("available")):
                yield "patient-availability"
        if any(
            not self.taken(name, at) <= self.present[each]
            for each in self.appointments[name].get("needs", [])
        ):
            yield "resource-availability"

    def after(self, book, drop):
        gone = {name for patient in drop if patient in self.patients for name in self.unstarted(patient)}
        kept = {name: at for name, at in self.schedule.items() if name not in gone}
        return kept | {name: at for name, at in book.items() if at != self.schedule.get(name)}

    def broken(self, book, drop, defer):
        """Every rule that an answer breaks."""
        of_the_schedule = self.of_the_schedule(self.after(book, drop))
        return {*self.of_the_answer(book, drop), *self.of_deferring(book, drop, defer), *of_the_schedule}

    def of_deferring(self, book, drop, defer):
        for patient, slot in defer.items():
            if (
                patient not in self.arriving
                or set(self.own(patient)) & set(book)
                or not self.time <= slot <= self.patients[patient].get("decide_by", -1)
                or (self.returning and slot == self.time)
            ):
                yield "defer"
            if patient in drop:
                yield "drop"

    def of_the_answer(self, book, drop):
        changed = {name: at for name, at in book.items() if at != self.schedule.get(name)}
        soon = self.time + self.instance.get("notice", 0)
        for name, at in changed.items():
            patient = self.owner.get(name)
            if at[0] not in self.places or not (name in self.schedule or patient in self.arriving):
                yield "unknown"
            if at[1] < self.time:
                yield "past"
            if self.started(name):
                yield "started"
            if name in self.schedule and self.patients[patient]["pinned"] and patient not in self.displaced:
                yield "pinned"
            if (
                name in self.schedule
                and patient not in self.displaced
                and min(at[1], self.schedule[name][1]) < soon
            ):
                yield "notice"
            if patient in drop:
                yield "drop"
        if any(len({name in book for name in self.own(patient)}) == 2 for patient in self.arriving):
            yield "partial"
        served = [patient for patient in self.arriving if self.own(patient)[0] in book]
        served += self.displaced - set(drop)
        for patient in set(drop) - self.displaced:
            own = self.own(patient) if patient in self.patients else []
            if own and any(self.schedule[name][1] < soon for name in self.unstarted(patient)):
                yield "notice"
            if patient not in self.arriving and not any(name in self.schedule for name in own):
                yield "unknown"
            elif (
                self.patients[patient]["pinned"]
                or any(map(self.started, own))
                or not any(
                    self.patients[one]["priority"] > self.patients[patient]["priority"] for one in served
                )
            ):
                yield "drop"

    def of_the_schedule(self, schedule):
        schedule = {name: at for name, at in schedule.items() if name in self.owner and at[0] in self.places}
        if not all(self.terms(*each) for each in schedule.items()):
            yield "treatment"
        schedule = {name: at for name, at in schedule.items() if self.terms(name, at)}
        taken = {name: self.taken(name, at) for name, at in schedule.items()}
        treatment = {name: self.appointments[name]["treatment"] for name in schedule}
        for name, at in schedule.items():
            if not self.started(name):
                yield from self.closed(name, at)
            for link in self.appointments[name].get("after", []):
                if not (before := schedule.get(link["appointment"])):
                    continue
                last = max(*taken[link["appointment"]], self.booked_end(link["appointment"], before) - 1)
                if (
                    at[1] <= last + link.get("min_gap", 0)
                    or link.get("days") not in (None, self.day(at[1]) - self.day(before[1]))
                    or at[1] - last - 1 > link.get("max_gap", at[1])
                    or not link.get("min_days", 0)
                    <= self.day(at[1]) - self.day(before[1])
                    <= link.get("max_days", at[1])
                    or (link.get("same_workplace") and at[0] != before[0])
                ):
                    yield "order"
        for first, second in combinations(sorted(schedule, key=lambda name: schedule[name][1]), 2):
            together = schedule[first][0] == schedule[second][0]
            if taken[first] & taken[second] and together:
                yield "workplace-overlap"
            if taken[first] & taken[second] and self.owner[first] == self.owner[second]:
                yield "patient-overlap"
            change = self.terms(first, schedule[first]).get("change", 0)
            gap = min(taken[second]) - max(taken[first]) - 1
            if together and treatment[first] == treatment[second] and gap < change:
                yield "change-time"
        for resource, terms in self.resources.items():
            holders = [name for name in schedule if resource in self.appointments[name].get("needs", [])]
            held = Counter(slot for name in holders for slot in taken[name])
            if "period" in terms:
                held = Counter(schedule[name][1] // terms["period"] for name in holders)
            if any(count > terms.get("capacity", 1) for count in held.values()):
                yield "resource"
        for unit in self.instance.get("units", []):
            inside = [name for name, at in schedule.items() if self.places[at[0]].get("unit") == unit["id"]]
            running = Counter(slot for name in inside for slot in taken[name])
            if any(count > unit.get("staff", count) for count in running.values()):
                yield "staff"
            starts = Counter((treatment[name], self.day(schedule[name][1])) for name in inside)
            if any(n > unit.get("daily_limits", {}).get(kind, n) for (kind, _), n in starts.items()):
                yield "daily-limit"

    def commit(self, book, drop, defer):
        new, decided = self.after(book, drop), [patient for patient in self.arriving if patient not in defer]
        self.waiting |= defer
        self.counts["deferrals"] += len(defer)
        for patient in decided:
            self.counts["requested"] += len(self.own(patient))
            self.counts["placed" if self.own(patient)[0] in new else "refused"] += len(self.own(patient))
        for name, old in self.schedule.items():
            if name not in new:
                self.counts["dropped"] += 1
            elif new[name] != old:
                self.counts.update(moves=1, forced_moves=name in self.hit, shift=abs(new[name][1] - old[1]))
                slots = min(abs(new[name][1] - old[1]), self.instance["slots_per_day"])
                self.counts["cost"] += self.prices["shift"] * slots
        asked = [*self.schedule, *(name for patient in decided for name in self.own(patient))]
        for name in set(asked) - set(new):
            price = entry(self.prices["lost"], self.patients[self.owner[name]]["priority"])
            self.counts["cost"] += price * self.appointments[name].get("weight", 1)
        self.schedule = new

    def priced(self, name, at):
        wanted, taken, dates = (
            self.appointments[name],
            self.taken(name, at),
            self.instance.get("calendar", range(99)),
        )
        due = wanted.get("due", self.day(at[1]))
        late = dates[self.day(at[1])] - dates[due] if self.day(at[1]) > due else 0
        unpreferred = not set(range(at[1], self.booked_end(name, at))) <= self.slots(wanted.get("preferred"))
        place = self.places[at[0]]
        overtime = len(taken - (self.slots(place.get("available")) - self.slots(place.get("overtime", []))))
        charges = sum(
            each["price"]
            for each in wanted.get("charges", [])
            if each.get("workplace", at[0]) == at[0] and at[1] in self.slots(each.get("during"))
        )
        by_day = entry(self.prices["late"], self.patients[self.owner[name]]["entered"])
        price = sum(entry(by_day, day) for day in range(late))
        price += unpreferred * self.prices["unpreferred"] + overtime * self.prices["overtime"]
        return Counter(
            cost=price + charges,
            cost_charges=charges,
            late_days=late,
            unpreferred=int(unpreferred),
            overtime_slots=overtime,
            overruns=int(self.ended.get(name, 0) > self.booked_end(name, at)),
            no_shows=int(wanted.get("actual") == 0),
        )

    def metrics(self):
        counts = sum((self.priced(*each) for each in self.schedule.items()), self.counts.copy())
        counts["cost"] += self.prices["move"] * counts["moves"]
        for place in self.places:
            busy = {t for name, at in self.schedule.items() if at[0] == place for t in self.taken(name, at)}
            for day in set(map(self.day, busy)):
                today = {slot for slot in busy if self.day(slot) == day}
                span = set(range(min(today), max(today) + 1)) & (busy | self.open[place])
                counts.update(busy_slots=len(today), span_slots=len(span))
        names = "requested placed refused dropped moves forced_moves shift busy_slots span_slots cost"
        names += " late_days unpreferred overtime_slots cost_charges overruns no_shows deferrals"
        return {name: counts[name] for name in names.split()}
