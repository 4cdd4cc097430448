# Run the study on Dask workers that Slurm starts: snakemake --profile slurm
# The study's folder and the Python environment must be visible from the nodes.
# `r2core doctor` tries these settings with one worker.

r2dask-account: # Empty: the site's choice, also through SBATCH_ACCOUNT.
r2dask-partition: # Empty: the site's choice, also through SBATCH_PARTITION.
r2dask-workers: 8 # Most Slurm jobs at a time. Each is one Dask worker.
r2dask-cores: 1 # Cores of a worker. Each runs one experiment at a time.
r2dask-memory: 2GB # Per core. Empty: the site's default.
r2dask-walltime: 1h # Of a worker, which retires in time and is replaced. Also 30m, 2d, "12:00:00".
r2dask-interface: # Where the nodes reach this host, such as ib0. Empty: the one it reaches them on.
r2dask-setup: # Shell commands run before a worker, one per entry. A failing one stops the worker.
# - module load python/3.11
r2dask-sbatch: # Further options of sbatch, such as --qos=long --constraint=avx2
r2dask-connect-timeout: 120 # Seconds a started worker may take to connect.
r2dask-dashboard: # A loopback port for Dask's dashboard, such as 8787. Empty: off.

# The rest needs no change.
executor: r2dask
r2dask-cluster: slurm
latency-wait: 60 # A shared file system may show a new file late.
logger: r2progress
keep-going: true
rerun-incomplete: true
nolock: true # The study locks its results folder itself, in a way that `kill -9` releases.
# Hand all jobs to the queue of the executor, in portions: choosing among n jobs costs Snakemake n².
jobs: unlimited
scheduler: greedy
scheduler-subsample: 256
max-jobs-per-timespan: 1000000/1s
