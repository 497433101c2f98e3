"""From the columns of a file to checked series without gaps, on one calendar."""
