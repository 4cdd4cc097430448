# Run the study as ordinary Slurm jobs: snakemake --profile profiles/slurm-jobs
# For sites whose nodes cannot reach the login node. Each experiment starts a new Python, so
# `--profile slurm` is much faster where it works.

default-resources:
  # slurm_account: my-account
  # slurm_partition: batch
  mem_mb: 2000 # For rules that do not set their own, as is the next.
  runtime: 20
jobs: 16 # Most Slurm jobs at a time.
group-components:
  experiments: 24 # Experiments in one Slurm job. Its time limit is the sum of theirs.
# precommand: module load python/3.11

# The rest needs no change.
executor: slurm
logger: r2progress
cores: 1 # The experiments of a Slurm job run one after another.
groups:
  optimum: experiments
  atlas: experiments
  cmaes: experiments
  restarts: experiments
  local: experiments
  refine: experiments
  r2emoa: experiments
  smsemoa: experiments
  rival: experiments
  external: experiments
keep-going: true
keep-incomplete: true # Or one failed experiment would delete the results of its whole group.
rerun-incomplete: true
nolock: true # The study locks its results folder itself, in a way that `kill -9` releases.
scheduler: greedy
latency-wait: 60 # A shared file system may show a new file late.
slurm-status-command: squeue # With sacct, a cancelled job is waited for forever.
slurm-init-seconds-before-status-checks: 5
