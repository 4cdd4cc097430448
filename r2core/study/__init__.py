"""A study: its config, its grid of experiments, their stored results and the merged datasets."""
