"""Finding solutions. Nothing here proves anything but the trivial bounds of `first`."""
