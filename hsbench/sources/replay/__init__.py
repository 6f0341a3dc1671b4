"""Takes from solvers the freedoms that a hospital lacked, as far as its bookings show."""
