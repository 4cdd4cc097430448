# Run the study on this machine: snakemake --profile profiles/local

cores: all # One experiment runs on each. `--cores N` overrides this.
# r2dask-address: tcp://127.0.0.1:8786 # Use a Dask scheduler that is already running instead.
# r2dask-dashboard: 8787 # Serve Dask's dashboard on this loopback port.

# The rest needs no change.
executor: r2dask
logger: r2progress
keep-going: true
rerun-incomplete: true
nolock: true # The study locks its results folder itself, in a way that `kill -9` releases.
# Hand all jobs to the queue of the executor, in portions: choosing among n jobs costs Snakemake n².
jobs: unlimited
scheduler: greedy
scheduler-subsample: 256
max-jobs-per-timespan: 1000000/1s
