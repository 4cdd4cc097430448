"""The tables of any study. `base` has `Table` and its CSV, Markdown and LaTeX forms."""
