"""A script for each page of findings that needs runs of its own."""
