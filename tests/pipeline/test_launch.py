"""How Snakemake's output is read. test_slurm.py has a real SLURM write it."""

from meandro.pipeline.launch import _outcome, understand

REFUSED = """\
SLURM sbatch failed. The error message was 'sbatch: error: invalid partition specified: short
sbatch: error: Batch job submission failed: Invalid partition name specified'.
    sbatch call:
        sbatch --parsable --comment 'rule_night' -p short
"""


def failure(project, log, message=None):
    if message:
        (project / log).parent.mkdir(parents=True, exist_ok=True)
        (project / log).write_text(f"error: {message}\n")
    return f"    log: {log} (check log file(s) for error details)\n"


def test_a_failed_night_is_known_by_the_log_that_holds_its_error(tmp_path):
    guilty = "logs/variants/b/fit/2001-01-22.2.5m.log"
    text = failure(tmp_path, "logs/report/2001-01-22.log") + failure(tmp_path, guilty, "no wind")
    text += failure(tmp_path, "logs/disperse/2001-01-22.log") + failure(
        tmp_path, "logs/ingest/2001-01-23.log"
    )
    assert _outcome(tmp_path, 1, text).failed_nights == {
        "2001-01-22": guilty,
        "2001-01-23": "logs/ingest/2001-01-23.log",
    }


def test_a_refusal_is_given_in_slurms_words_and_blames_no_night(tmp_path):
    text = REFUSED + failure(tmp_path, "logs/fit/2001-01-22.log")
    outcome = _outcome(tmp_path, 1, text + failure(tmp_path, "logs/fit/2001-01-23.log", "no wind"))
    assert list(outcome.failed_nights) == ["2001-01-23"]
    assert outcome.error.splitlines()[:3] == [
        "SLURM refused a job:",
        "  sbatch: error: invalid partition specified: short",
        "  sbatch: error: Batch job submission failed: Invalid partition name specified",
    ]


def test_a_missing_plugin_comes_with_its_cure(tmp_path):
    text = "error: argument --executor/-e: invalid choice: 'slurm' (choose from 'local', 'dryrun', 'touch')"
    assert "pip install snakemake-executor-plugin-slurm" in _outcome(tmp_path, 2, text).error


def test_a_profile_from_the_environment_is_no_local_run(monkeypatch):
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "cluster")
    assert (understand([]).is_local, understand([]).words) == (False, ())
    assert understand(["--profile", "none"]).is_local
