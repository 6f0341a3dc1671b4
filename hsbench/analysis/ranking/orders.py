"""The orders that a leaderboard offers. Apart from it, so that `--help` need not load pandas."""

DEFAULT_ORDER = "cost"
# Any metric is an order. These have a short name.
ORDERS = {
    "cost": "cost",
    "ref": "ref_pct",
    "size": "size_pct",
    "moves": "moves",
    "ru": "ru_pct",
    "wait": "mean_wait",
    "late": "late_days",
    "time": "seconds",
}
