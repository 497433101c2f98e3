"""Files to clean UTC series."""
