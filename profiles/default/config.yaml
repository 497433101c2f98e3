# Snakemake applies this to every run of the workflow.
keep-going: true        # a failed case does not stop the others
rerun-incomplete: true  # resume after a kill
nolock: true            # wattif locks each results folder itself, in a way that ends with the process
scheduler: greedy       # the default starts a MILP solver before each job
