"""An `exec:` solver that needs nothing but JSON: hsbench run --solver "exec:python3 one_at_a_time.py".

It books each arrival after everything else in the clinic, which keeps most rules at a stroke, and drops
whoever is displaced. It shows the protocol; it will not win.
"""

import json
import sys


def covers(windows: list | None, start: int, end: int) -> bool:
    return windows is None or all(any(a <= slot < b for a, b in windows) for slot in range(start, end))


class Clinic:
    def __init__(self, instance: dict) -> None:
        self.horizon, self.day = instance["horizon"], instance["slots_per_day"]
        self.workplaces = {each["id"]: each for each in instance["workplaces"]}
        self.units = {each["id"]: each for each in instance.get("units", [])}
        self.resources = {each["id"]: each for each in instance.get("resources", [])}
        self.patients = {each["id"]: each for each in instance.get("booked", [])}
        self.outages, self.absences = [], []
        self.time = 0
        self.visits = [
            self.visit(patient, each, each["at"]["workplace"], each["at"]["start"])
            for patient in self.patients.values()
            for each in patient["appointments"]
        ]

    def visit(self, patient: dict, appointment: dict, workplace: str, start: int) -> dict:
        terms = self.workplaces[workplace]["treatments"][appointment["treatment"]]
        end = start + appointment.get("duration", terms["duration"])
        place = {"workplace": workplace, "unit": self.workplaces[workplace].get("unit")}
        times = {"start": start, "end": end, "links_from": end, "rested": end + terms.get("change", 0)}
        return {**appointment, "patient": patient["id"], **place, **times}

    def is_available(self, visit: dict) -> bool:
        start, end, workplace = visit["start"], visit["end"], visit["workplace"]
        needed = [self.resources[name] for name in visit.get("needs", [])]
        owners = (visit, self.workplaces[workplace], self.patients[visit["patient"]], *needed)
        closed = [(each["from"], each["to"]) for each in self.outages if each["workplace"] == workplace]
        closed += [
            (each["from"], each["to"]) for each in self.absences if each["resource"] in visit.get("needs", [])
        ]
        return (
            end <= self.horizon
            and all(covers(owner.get("available"), start, end) for owner in owners)
            and all(each.get("capacity") != 0 for each in needed)
            and not any(max(a, start) < min(b, end) for a, b in closed)
        )

    def unit_allows(self, visit: dict) -> bool:
        unit = self.units.get(visit["unit"], {})
        kinds = [
            (each["unit"], each["treatment"], each["start"] // self.day) for each in (visit, *self.visits)
        ]
        limit = unit.get("daily_limits", {}).get(visit["treatment"], len(kinds))
        return unit.get("staff") != 0 and kinds.count(kinds[0]) <= limit

    def periods_allow(self, visit: dict) -> bool:
        for name in visit.get("needs", []):
            if period := self.resources[name].get("period"):
                periods = [each["start"] // period for each in self.visits if name in each.get("needs", [])]
                if periods.count(visit["start"] // period) >= self.resources[name].get("capacity", 1):
                    return False
        return True

    def is_pushed_out(self, visit: dict, earlier: list[dict]) -> bool:
        """Whether those that start no later, some of which have overrun, leave no room at its start."""
        start, gaps = (
            visit["start"],
            [(each["appointment"], each.get("min_gap", 0)) for each in visit.get("after", [])],
        )
        for other in earlier:
            until = other["rested" if other["treatment"] == visit["treatment"] else "end"]
            if other["workplace"] == visit["workplace"] and start < until:
                return True
            if any(name == other["id"] and start < other["links_from"] + gap for name, gap in gaps):
                return True
        running = [each for each in earlier if start < each["end"]]
        for name in visit.get("needs", []):
            users = sum(name in each.get("needs", []) for each in running)
            if "period" not in self.resources[name] and users >= self.resources[name].get("capacity", 1):
                return True
        staff = self.units.get(visit["unit"], {}).get("staff")
        if staff is not None and sum(each["unit"] == visit["unit"] for each in running) >= staff:
            return True
        return any(each["patient"] == visit["patient"] for each in running)

    def displaced(self) -> list[str]:
        kept, broken = [], set()
        for visit in sorted(self.visits, key=lambda each: (each["start"], each["id"])):
            if visit["start"] < self.time or (
                self.is_available(visit) and not self.is_pushed_out(visit, kept)
            ):
                kept.append(visit)
            else:
                broken.add(visit["patient"])
        return sorted(broken)

    def keeps_links(self, visit: dict) -> bool:
        booked = {each["id"]: each for each in self.visits if each["patient"] == visit["patient"]}
        for link in visit.get("after", []):
            if (earlier := booked.get(link["appointment"])) is None:
                return False
            gap, days = (
                visit["start"] - earlier["links_from"],
                visit["start"] // self.day - earlier["start"] // self.day,
            )
            if not (
                link.get("min_gap", 0) <= gap <= link.get("max_gap", gap)
                and link.get("min_days", 0) <= days <= link.get("max_days", days)
                and days == link.get("days", days)
                and (not link.get("same_workplace") or visit["workplace"] == earlier["workplace"])
            ):
                return False
        return True

    def remove(self, patient: str) -> None:
        self.visits = [
            each for each in self.visits if each["patient"] != patient or each["start"] < self.time
        ]

    def find(self, patient: dict, appointment: dict) -> dict | None:
        for start in range(max([self.time] + [each["rested"] for each in self.visits]), self.horizon):
            for name, workplace in self.workplaces.items():
                if appointment["treatment"] in workplace["treatments"]:
                    visit = self.visit(patient, appointment, name, start)
                    rules = self.is_available, self.unit_allows, self.periods_allow, self.keeps_links
                    if all(rule(visit) for rule in rules):
                        return visit
        return None

    def admit(self, patient: dict) -> dict:
        self.patients[patient["id"]] = patient
        book = {}
        for appointment in patient["appointments"]:
            if (visit := self.find(patient, appointment)) is None:
                self.remove(patient["id"])
                return {}
            self.visits.append(visit)
            book[visit["id"]] = {"workplace": visit["workplace"], "start": visit["start"]}
        return book

    def answer(self, step: dict) -> dict:
        self.time = step["time"]
        ends = {each["appointment"]: each["end"] for each in step.get("ends", [])}
        for visit in self.visits:
            if end := ends.get(visit["id"]):
                visit["rested"] += end - visit["end"]
                visit["end"], visit["links_from"] = end, max(end, visit["end"])
        for patient in step.get("cancellations", []):
            self.remove(patient)
        for update in step.get("updates", []):
            self.patients[update["patient"]].update(update)
        self.outages += step.get("outages", [])
        self.absences += step.get("absences", [])
        drop = self.displaced()
        for patient in drop:
            self.remove(patient)
        book = {}
        for patient in step.get("arrivals", []):
            book |= self.admit(patient)
        return {"book": book, "drop": drop}


if __name__ == "__main__":
    clinic = Clinic(json.loads(sys.stdin.readline())["instance"])
    print(json.dumps({"type": "ready"}), flush=True)
    for line in sys.stdin:
        print(json.dumps(clinic.answer(json.loads(line)["step"])), flush=True)
