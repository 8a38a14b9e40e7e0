"""`meandro theory`: the models' figures and the table of criteria."""

from argparse import Namespace

from meandro.cli.messages import say
from meandro.models import MODELS, model_named
from meandro.models.criteria import check_criteria
from meandro.report.figures.theory import draw_theory


def main(arguments: Namespace) -> int:
    figures = draw_theory(arguments.output, arguments.format)
    verdicts = {name: list(check_criteria(model_named(name, m=2.7, T_L=100))) for name in MODELS}
    criteria = verdicts["faf"]
    print(f"{'model':<20}" + "".join(f"{criterion.name:<6}" for criterion in criteria).rstrip())
    for name, row in verdicts.items():
        print(f"{name:<20}" + "  ".join("pass" if verdict.passed else "fail" for verdict in row))
    for position, criterion in enumerate(criteria):
        print(f"\n{criterion.name}: {criterion.asks}")
        for name, row in verdicts.items():
            print(f"  {name:<18}{row[position].evidence}")
    print("\nEvaluated for T_L = 100 s, and m = 2.7 in faf and naf.")
    for path in figures:
        say(f"wrote {path}")
    return 0
