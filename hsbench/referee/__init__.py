"""The rules and the metrics. Shares no constraint code with any solver."""
