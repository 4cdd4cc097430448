"""Kept only for the study folders that r2core 1.0 wrote, which hold copies of its rules.

Those rules import this folder's modules as `r2core.study.jobs`, `.experiment` and `.lock`. They
also use `config.load_config`, and of `plan.Study` the attributes `config`, `layout`, `experiments`,
`datasets` and `design.notices`. Nothing else may import from here.
"""
