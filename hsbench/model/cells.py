"""Keeps users' text from being run as a formula when a spreadsheet opens our CSV files."""

_TRIGGERS = ("=", "+", "-", "@", "\t", "\r", "\n")


def _needs_guard(text: str) -> bool:
    # Text that already looks guarded is guarded again, so that the guard can be undone.
    bare = text.lstrip("'")
    return bare.startswith(_TRIGGERS) or bare.lstrip().startswith(_TRIGGERS)


def as_text_cell(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _needs_guard(text) else text


def from_text_cell(cell: str) -> str:
    """Undoes `as_text_cell`."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell
