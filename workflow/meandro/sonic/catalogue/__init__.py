"""Raw files in; which file holds which times, and which is a copy, out.

Start in `index`. `raw_file` turns one file into `entries`, and `cache` and `store` remember them.
"""
