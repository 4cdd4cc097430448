# An r2core study. Its rules come with the installed r2core, so an upgrade upgrades them.

from r2core.study.workflow import RULES


include: RULES


# Add rules of your own below, and name their outputs here.
rule all:
    default_target: True
    input:
        rules.study.input,
