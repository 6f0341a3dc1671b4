"""What the plain-Python solvers share: sets of slots, a board to book on, first fit and a work budget."""
