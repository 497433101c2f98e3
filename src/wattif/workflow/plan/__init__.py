"""The wildcards, inputs, parameters and resources of each job. Planning imports nothing slow."""
