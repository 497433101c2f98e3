"""Downloads: what to ask of each service, and the cache of its replies."""
