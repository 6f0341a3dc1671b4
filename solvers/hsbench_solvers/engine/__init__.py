"""What the compiled solvers share: the schedule as arrays, and kernels that query and change it."""
