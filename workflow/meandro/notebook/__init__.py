"""The whole analysis with no project: `meandro.analyse`, and what `meandro fit` calls.

Start in `analyse`. `inputs` checks what was given, and `result` holds what comes out.
"""
