"""What the plain-Python solvers share: sets of slots, a draft to book on, first fit and a work budget."""
