"""A file's names, units and diagnostic words in; which column is which, in m/s and K, out.

Start in `columns`, which chooses among the `sets` that `names` suggest. `interpreter` converts their values,
by the `units` that the header states.
"""
