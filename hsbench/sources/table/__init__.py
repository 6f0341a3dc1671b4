"""A clinic's own export, in CSV or xlsx: files to rows, rows to values, values to an instance."""
