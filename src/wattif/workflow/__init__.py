"""What the rules call: `plan` names the files of a study, `jobs` make them, and `runner` starts Snakemake."""
