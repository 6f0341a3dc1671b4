"""Charts as SVG, PDF and PNG.

Vega runs in a process of its own: its JavaScript engine aborts where the address space is limited, as on a
cluster's login node, and it reports some failures only on standard error.
"""

import json
import re
import resource
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import vl_convert

from hsbench.model.errors import InputError
from hsbench.model.files import write_whole

Chart = dict[str, Any]  # a specification in Vega-Lite, or a part of one

FONT = 11  # the smallest, in pixels
POINTS_PER_PIXEL = 7.5 / FONT  # which makes it 7.5 points in print
_CONFIG = {
    "background": "white",  # so that a figure can be read on a dark page
    "padding": 6,
    # Labels are measured in the first font.
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "text": {"fontSize": FONT},
    "point": {"filled": True, "opacity": 1},
    "title": {"anchor": "start", "fontSize": 13, "offset": 8},
    "axisDiscrete": {"ticks": False, "domain": False, "grid": True},
    "axis": {
        "gridColor": "#ececec",
        "labelFontSize": FONT,
        "titleFontSize": FONT,
        "titleFontWeight": "normal",
        "labelSeparation": 4,
    },
}
# A browser without those fonts would take a wider one, whose labels collide. This scales it to their digits.
_SAME_WIDTH = '<svg style="font-size-adjust: ch-width 0.556" '
_PROGRAM = """
import json, resource, sys, vl_convert
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
specs = json.load(sys.stdin)
with open(1, "w") as out:  # under PYTHONUNBUFFERED, sys.stdout loses the rest of an interrupted write
    json.dump([vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]) for spec in specs], out)
"""


def as_svgs(charts: Sequence[Chart]) -> list[str]:
    if not charts:
        return []
    specs = json.dumps([{**chart, "config": _CONFIG} for chart in charts], default=int)  # numpy's
    command = [sys.executable, "-P", "-c", _PROGRAM]
    done = subprocess.run(command, input=specs, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode or re.search("^(ERROR|Error)", done.stderr, re.MULTILINE):
        raise InputError(f"the charts cannot be drawn {_why(done.stderr)}")
    return [svg.replace("<svg ", _SAME_WIDTH, 1) for svg in json.loads(done.stdout)]


def _why(errors: str) -> str:
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        return "while the address space is limited (ulimit -v); lift the limit, or use another machine"
    lines = [line.strip() for line in errors.splitlines() if "Error" in line] or ["the renderer was stopped"]
    return f"({lines[-1][:200]})"


def save_pages(svgs: Sequence[str], path: Path, widest: float | None = None) -> None:
    """In the format of the suffix. Later pages go into NAME-2 and so on. A PDF is at most `widest` wide."""
    for number, svg in enumerate(svgs, start=1):
        if path.suffix == ".pdf":
            content = vl_convert.svg_to_pdf(_in_print(svg, widest))
        else:
            content = svg.encode() if path.suffix == ".svg" else vl_convert.svg_to_png(svg, scale=3)
        write_whole(content, path.with_stem(f"{path.stem}-{number}") if number > 1 else path)


def _in_print(svg: str, widest: float | None) -> str:
    def resized(size: re.Match[str]) -> str:
        width, height = float(size[1]), float(size[2])
        scale = min(POINTS_PER_PIXEL, (widest or width) / width * 72 / 72.27)  # TeX's points are smaller
        return f'width="{width * scale:.2f}" height="{height * scale:.2f}"'

    return re.sub(r'width="([\d.]+)" height="([\d.]+)"', resized, svg, count=1)
