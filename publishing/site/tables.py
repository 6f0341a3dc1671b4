"""Tables as HTML. Entrants' text stays text: it is escaped, and Markdown does not look inside a block."""

from html import escape

from hsbench.report.formats import Cell, Table


def html_table(table: Table) -> str:
    kinds = [' class="name"' * (header in table.names) for header in table.headers]
    head = "".join(
        f"<th{kind}>{text(header)}</th>" for kind, header in zip(kinds, table.headers, strict=True)
    )
    body = "".join(
        f"<tr>{''.join(f'<td{kind}>{_cell(cell)}</td>' for kind, cell in zip(kinds, row, strict=True))}</tr>"
        for row in table.rows
    )
    parts = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    verdict = f'<p class="verdict">{text(table.verdict)}</p>\n' if table.verdict else ""
    whole = f'{verdict}<div class="figures"><table class="plain">{parts}</table></div>'
    return whole + (f'\n<p class="notes">{text(" ".join(table.notes))}</p>' if table.notes else "")


def folded(title: str, html: str) -> str:
    return f"<details data-search-exclude><summary>{text(title)}</summary>{html}</details>"


def text(words: str) -> str:
    return escape(" ".join(words.split()))


def _cell(cell: Cell) -> str:
    main = text(f"{cell.text} {cell.marks}")
    below = f"<small>{text(cell.interval)}</small>" if cell.interval else ""
    return (f"<b>{main}</b>" if cell.best else main) + below
