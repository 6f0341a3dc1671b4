"""The README, the manual, and every file of the repository that they link to."""

import os
import re
from pathlib import Path

ABOUT = "about.md"  # under its own name, the README would be the front page
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_PICTURES = (".svg", ".png", ".jpg", ".gif", ".webp")
_FOLDERS = {"solvers": "Each solver", "findings": "Findings in detail"}


def manual_pages(root: Path) -> dict[str, str | bytes]:
    """A linked file that is no page gets one, since a browser would only offer to download it."""
    pages: dict[str, str | bytes] = {}
    waiting = [root / "README.md", *_docs(root)]
    while waiting:
        path = waiting.pop()
        name = _place(path, root).relative_to(root).as_posix()
        if name in pages:
            continue
        if path.suffix in _PICTURES:
            pages[name] = path.read_bytes()
            continue
        text = _text_of(path, root)
        targets = _targets(text, _page_of(path).parent, root) if path.suffix == ".md" or path.is_dir() else {}
        waiting += targets.values()
        pages[name] = _relinked(text, targets, _page_of(path).parent, root)
    return pages


def manual_navigation(root: Path) -> list[str | dict[str, list[str]]]:
    """In the order of the README's table, which is where it last links to each page."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    names = [path.relative_to(root).as_posix() for path in (*_docs(root), root / "CONTRIBUTING.md")]
    navigation: list[str | dict[str, list[str]]] = []
    sections: dict[str, list[str]] = {}
    for name in sorted(names, key=lambda name: readme.rfind(f"({name}") % len(readme)):
        if name.count("/") < 2:
            navigation.append(name)
            continue
        folder = name.split("/")[1]
        if folder not in sections:
            navigation.append({_FOLDERS.get(folder, folder.capitalize()): sections.setdefault(folder, [])})
        sections[folder].append(name)
    return navigation


def _docs(root: Path) -> list[Path]:
    return sorted(root.glob("docs/**/*.md"))


def _page_of(path: Path) -> Path:
    if path.is_dir():
        return path / "README.md"
    return path if path.suffix in (".md", *_PICTURES) else path.with_name(f"{path.name}.md")


def _place(path: Path, root: Path) -> Path:
    """Where its page is on the site."""
    return root / ABOUT if _page_of(path) == root / "README.md" else _page_of(path)


def _text_of(path: Path, root: Path) -> str:
    if _page_of(path).is_file():
        return _page_of(path).read_text(encoding="utf-8")
    head = f"---\nsearch:\n  exclude: true\n---\n# `{path.relative_to(root).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith((".", "__pycache__")))
        return head + "This folder of the repository holds:\n\n" + "".join(f"- `{name}`\n" for name in names)
    try:
        return f"{head}``````{path.suffix[1:] or 'text'}\n{path.read_text(encoding='utf-8')}\n``````\n"
    except UnicodeError:
        return f"{head}This file of the repository is not text.\n"


def _targets(text: str, folder: Path, root: Path) -> dict[str, Path]:
    found = {link: Path(os.path.normpath(folder / link)) for link in _LINK.findall(text)}
    return {link: path for link, path in found.items() if path.is_relative_to(root) and path.exists()}


def _relinked(text: str, targets: dict[str, Path], folder: Path, root: Path) -> str:
    links = {link: os.path.relpath(_place(path, root), folder) for link, path in targets.items()}
    return _LINK.sub(lambda match: links.get(match[0], match[0]), text)
