"""From a fault seen once to a finding that can be handed over: confirmed, shrunk, saved and shown."""
