"""A project folder: a config in; its layout, raw files, nights, plan and locks out.

Start in `layout`. Both `pipeline` and `notebook` build on it.
"""
