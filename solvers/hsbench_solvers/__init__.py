"""The bundled solvers, registered under the `hsbench.solvers` entry point."""
