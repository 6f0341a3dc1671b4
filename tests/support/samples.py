"""Small files of our own, one for each reader."""

from tests.support.shared import ROOT

# Files of a released format must stay readable, so these two never change.
INSTANCE = ROOT / "tests/model/stored/instance-1.json"
TRACE = ROOT / "tests/model/stored/trace-1.json"

REQUESTS = (ROOT / "examples/clinic/requests.csv").read_text("utf-8")
WORKPLACES = (ROOT / "examples/clinic/workplaces.csv").read_text("utf-8")

EXPERIMENT = """\
suites = ["thesis/emergency"]
seeds = [0, 1]

[[solvers]]
solver = "fifo"
name = "früh"
"""
CHUM = """\
Name;sample
K;2
S;12
scope in days;6
no patients;4
index;treatmentID;patID;careplan;priority;noSections;admissionDay;releaseDay;dueDay;duration;TWMin;TWMax
0;;10;Crâne, deux champs;3;2;-1;0;0;5;0;12
1;;11;Épaule;1;1;0;0;1;3;0;12
2;;12;Lèvre;P4;3;1;2;3;5;4;10
3;;13;Genou;2;2;2;2;2;4;0;12
fixed appointment;2
day;linac;patientidx;appointment time
0;1;0;2;6
1;1;0;0;4
"""
SHOPS = {
    "jobshop": "2 3\n0 3 1 2 2 4\n2 1 0 5 1 0\n",
    "flexible-jobshop": "2 3 1.5\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n",
    "openshop": "2 3\n3 2 4\n5 0 1\n",
}


def write(folder, content, name="sample"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
