"""Dask workers that Slurm starts.

`request` words what is asked of Slurm, `commands` talks to it, and `cleanup` sees that nothing is
left behind. `fleet` keeps the right number of workers, at the pace of `backoff`, by the `states`
of their jobs. `network` chooses where they reach this host, and `trouble` says why none comes.
`worker` runs on a node.

A node imports this package too, so it loads none of these.
"""
