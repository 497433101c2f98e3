"""The tables and figures of the four source papers."""
