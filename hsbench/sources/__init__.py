"""Where instances come from: generators and importers."""
