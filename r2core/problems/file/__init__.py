"""The problem file: a problem in YAML, whose function is an outside program.

`schema` reads the file's `entries`. Its rules are `expressions`, and its `command` becomes a
`program`, which fills in `placeholders`, starts `processes` and reads their `outputs`.
"""
