"""Writes the README's picture, and the generated tables and figures of the README and the manual."""

import re
from pathlib import Path

import hsbench
from hsbench.report.formats import markdown
from hsbench.report.rendering import save_chart
from publishing.reproduce.headline import headline_chart, headline_figures, headline_table, quoted_figures
from publishing.reproduce.thesis import claims_summary, utilisation_gain
from publishing.reproduce.timed import TIMED

PAGES = ("README.md", "docs/findings.md")
_BLOCK = re.compile(r"(<!-- generated: (\S+) -->)(?:(?!<!-- generated: ).)*?(<!-- end -->)", re.DOTALL)


def generated_blocks(results: Path) -> dict[str, str]:
    timed, runs = TIMED.read(results), hsbench.published_runs("thesis")
    lost = runs[runs["scenario"] == "online-n2"].groupby("solver")["lost"].sum()
    return {
        "headline": markdown(headline_table(headline_figures(timed), timed)),
        "claims": markdown(claims_summary(runs, timed)),
        "ru-gain": utilisation_gain(runs),
        **{f"lost-by-{name}": f"{lost[name]:,}" for name in ("min-repair", "local-changes")},
        **quoted_figures(),
    }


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


def write_pages(root: Path, results: Path) -> None:
    save_chart(headline_chart(headline_figures(TIMED.read(results))), results / "headline.svg")
    blocks = generated_blocks(results)
    for path in (root / name for name in PAGES):
        try:
            path.write_text(filled(path.read_text(encoding="utf-8"), blocks), encoding="utf-8")
        except hsbench.InputError as error:
            raise error.within(path) from None
