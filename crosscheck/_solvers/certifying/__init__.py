"""Making certificates. Nothing here is trusted: the referee checks what it writes."""
