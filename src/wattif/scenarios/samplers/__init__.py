"""Further years, drawn at random from those of the data."""
