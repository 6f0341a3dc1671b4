"""Builds build/site: the leaderboard, the manual and the API reference, as plain files.

It opens on the main board. The manual's pages keep their places in the repository. Zensical renders them.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import hsbench
from publishing.reproduce.roster import SUITES
from publishing.site.api import api_pages
from publishing.site.boards import board_pages
from publishing.site.manual import ABOUT, manual_navigation, manual_pages
from publishing.site.thesis import thesis_page

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def build(out: Path, submissions: Path) -> None:
    """Replaces the folder `out`, unless an entry is refused."""
    boards, api = board_pages(submissions) | thesis_page(), api_pages()
    front, *others = (name for name in boards if name.endswith(".md"))
    navigation = [
        {"Leaderboard": [{SUITES[0]: [front]}, *others]},
        {"About": ABOUT},
        {"Manual": manual_navigation(ROOT)},
        {"API": list(api)},
    ]
    with TemporaryDirectory() as folder:
        source = shutil.copytree(HERE / "static", Path(folder, "docs"))
        for name, content in (manual_pages(ROOT) | boards | api).items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content.encode() if isinstance(content, str) else content)
        settings = Path(folder, "mkdocs.yml")
        settings.write_text(json.dumps({"INHERIT": str(HERE / "settings.yml"), "nav": navigation}))
        command = [sys.executable, "-m", "zensical", "build", "--config-file", settings]
        subprocess.run(command, check=True, env=os.environ | {"HSBENCH_SOURCE": str(ROOT)})
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(Path(folder, "site"), out)


if __name__ == "__main__":
    try:
        build(ROOT / "build/site", ROOT / "submissions")
    except (hsbench.InputError, subprocess.CalledProcessError) as error:
        sys.exit(f"Error: {error}")
    print("Open build/site/index.html")
