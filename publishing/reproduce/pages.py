"""Writes the README's picture, and the generated tables and figures of the README and the manual."""

import re
from pathlib import Path

import hsbench
from hsbench.report.rendering import as_svgs, save_pages
from publishing.reproduce.headline import THESIS, Contests, contests, headline_blocks
from publishing.reproduce.headline_chart import headline_chart
from publishing.reproduce.rescheduling import rescheduling_blocks
from publishing.reproduce.thesis import thesis_blocks

PAGES = ("README.md", "docs/findings.md", "docs/findings/radiotherapy.md")
_BLOCK = re.compile(r"(<!-- generated: (\S+) -->)(?:(?!<!-- generated: ).)*?(<!-- end -->)", re.DOTALL)


def generated_blocks(found: Contests) -> dict[str, str]:
    return headline_blocks(found) | thesis_blocks(found[THESIS].runs) | rescheduling_blocks()


def filled(page: str, blocks: dict[str, str]) -> str:
    """The page, with each marked block rewritten and all else as it was."""
    names = [match[2] for match in _BLOCK.finditer(page)]
    if len(names) != page.count("<!-- generated: "):
        raise hsbench.InputError("a generated block has no `<!-- end -->`")
    if unknown := [name for name in names if name not in blocks]:
        raise hsbench.InputError(f"no generated block {unknown[0]!r}; there are {', '.join(blocks)}")

    def rewritten(match: re.Match[str]) -> str:
        gap = "\n\n" if "\n" in match[0] else ""  # a figure inside a sentence stays on its line
        return gap.join([match[1], blocks[match[2]].strip(), match[3]])

    return _BLOCK.sub(rewritten, page)


def write_pages(root: Path) -> None:
    found = contests()
    save_pages(as_svgs([headline_chart(found)]), root / "results/headline.svg")
    blocks = generated_blocks(found)
    for path in (root / name for name in PAGES):
        try:
            path.write_text(filled(path.read_text(encoding="utf-8"), blocks), encoding="utf-8")
        except hsbench.InputError as error:
            raise error.within(path) from None
