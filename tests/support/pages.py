"""Reads Markdown pages. As a program, it runs one page's blocks in the working directory."""

import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from markdown_it import MarkdownIt


class Block(NamedTuple):
    line: int
    language: str
    code: str
    file: str | None
    marked: bool


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    lines = ["", *page.read_text(encoding="utf-8").split("\n")]
    for token in _tokens(page):
        if token.type == "fence":
            mark = re.search(r"<!-- (?:file: (\S+)|not run: .+) -->", lines[token.map[0]])
            yield Block(token.map[0] + 1, token.info.strip(), token.content, mark and mark[1], bool(mark))


def links(page):
    """The relative ones, pictures included."""
    inline = (child for token in _tokens(page) for child in token.children or ())
    targets = (token.attrGet("href") or token.attrGet("src") for token in inline)
    return [target for target in targets if target and not re.match(r"[a-z]+:", target)]


def anchors(page):
    """As GitHub makes them from headings."""
    tokens = _tokens(page)
    titles = (tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def run(page):
    module = sys.modules["page"] = ModuleType("page")
    sys.path[0] = ""  # as in a reader's own session
    for block in blocks(page):
        print(f"--- {page.name}, line {block.line}", flush=True)
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.code, encoding="utf-8")
        elif block.language == "sh" and not block.marked:
            subprocess.run(["bash", "-e", "-o", "pipefail", "-c", block.code], check=True)
        elif block.language == "python" and not block.marked:
            try:
                exec(compile("\n" * block.line + block.code, page, "exec"), vars(module))
            except SystemExit as error:
                raise RuntimeError("the block exits, so the rest of the page would not run") from error


if __name__ == "__main__":
    run(Path(sys.argv[1]))
