"""Instances, answers and traces: typed data, reading, writing and validation."""
