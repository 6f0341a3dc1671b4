# mypy: ignore-errors
# ruff: noqa
def by_price(board, name, domain):
    return board.schedule.by_price(name, domain)


def price_levels(board, name, domain):
    yield board.schedule.price(name, next(board.schedule.cheapest_first(name, domain))), None
