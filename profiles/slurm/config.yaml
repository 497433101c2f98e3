# snakemake --profile profiles/slurm     or     wattif run STUDY -- --profile profiles/slurm
# Threads, memory and run time come from each case's size. See docs/cluster.md.
executor: slurm
jobs: 100           # in the queue at once
cores: 16           # the most that one job asks for; give your nodes' size with --cores
local-cores: 2
retries: 2          # each with twice the memory and more time; long solves resume from their checkpoint
latency-wait: 60    # seconds that a shared file system may take to show an output
# default-resources: {slurm_account: myproject, slurm_partition: compute}
