"""Tables to files for people."""
