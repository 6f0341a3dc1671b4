"""Sets of instances by name: bundled, fetched and generated."""
