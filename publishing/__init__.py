"""The site, and what makes the published figures. Run its modules from the root with `python -m`."""
