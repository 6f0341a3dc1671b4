"""The bundled suites, registered under the `hsbench.suites` entry point."""
