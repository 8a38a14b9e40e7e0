import pkgutil
from collections import Counter
from importlib import import_module

from meandro.results import variables


def test_no_name_has_two_meanings():
    parts = [
        import_module(f"{variables.__name__}.{each.name}")
        for each in pkgutil.iter_modules(variables.__path__)
    ]
    counts = Counter(name for part in parts for name in getattr(part, "VARIABLES", ()))
    assert counts == dict.fromkeys(variables.VARIABLES, 1)
