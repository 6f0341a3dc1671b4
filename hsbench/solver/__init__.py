"""What a solver implements, how one is named and made, and wrappers around one."""
