"""What stored runs mean: ranking, statistics, paired steps, bounds and regressions."""
