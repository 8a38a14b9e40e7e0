"""A file's bytes in, rows as the file has them out.

Start in `recognition`, which picks a file's format. `dataframe` reads a table in memory.
"""
