"""`pseudofsr run`, `check`, `predict` and `init`."""

import atexit
import contextlib
import gc
import os
import re
import shlex
import signal
import sys
from pathlib import Path
from typing import Any

import click
import yaml

from pseudofsr import __version__
from pseudofsr.cli import project, runner
from pseudofsr.cli.options import (
    SectionedCommand,
    flag_hint,
    given_settings,
    reading_options,
    setting_options,
)
from pseudofsr.cli.stopping import StoppedError, sole_use
from pseudofsr.errors import InputError, PseudoFSRError
from pseudofsr.project.locations import CONFIG
from pseudofsr.project.processes import do_without_pandas
from pseudofsr.wording import printable

_FILE = click.Path(dir_okay=False, exists=True, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="pseudofsr")
def pseudofsr() -> None:
    """Label every model on a lasso path with its estimated false selection rate."""


@pseudofsr.command(cls=SectionedCommand)
@click.argument("data", nargs=-1, type=_FILE)
@click.option("--out", "-o", required=True, type=_FOLDER, help="The folder for config and results.")
@click.option("--cores", "-c", type=click.IntRange(1), help="Jobs at once.  [default: all cores]")
@click.option("--verbose", is_flag=True, help="Show Snakemake's own output.")
@click.option("--unlock", is_flag=True, help="First remove the lock that a killed run left behind.")
def run(
    data: tuple[Path, ...], out: Path, cores: int | None, verbose: bool, unlock: bool, **flags: Any
) -> None:
    """Analyse the file DATA, or without it, rerun the config in the --out folder.

    \b
      pseudofsr run data.csv --response y --out my-analysis
      pseudofsr run trial.xlsx --time months --event died --always age,sex --out trial
      pseudofsr run proteins.csv cells.csv --samples sheet.csv --response days --subject patient \\
          --out labour

    Several data files are blocks, joined by sample id.
    A LIST is separated by commas, or given by repeating its flag. Write \\, for a comma in a name.
    """
    settings = given_settings(flags)
    if not data and (settings or not (out / CONFIG).is_file()):
        raise InputError("Name the data file: pseudofsr run DATA --response COLUMN --out FOLDER.")
    change = project.plan_config(out, data, settings) if data else None  # bad flags leave no folder
    with sole_use(out, unlock):
        if change:
            project.write_config(out, change)
        project.lay_out(out)
        click.echo(printable(f"Settings: {out / CONFIG}"), err=True)
        runner.run_workflow(out, cores or _usable_cores(), verbose)
    for sentence in project.overridden_settings(out):
        click.echo(printable(sentence), err=True)


run.params.extend(setting_options())


@pseudofsr.command(cls=SectionedCommand)
@click.argument("data", nargs=-1, required=True, type=_FILE)
@click.option("--out", "-o", type=_FOLDER, help="The folder to name in the `run` command.")
def check(data: tuple[Path, ...], out: Path | None, **flags: Any) -> None:
    """Show how `run` would read the file DATA, and every problem with its mend.

    \b
      pseudofsr check trial.xlsx --time months --event died

    It takes the flags of `run`, writes nothing, and fails if a run would stop at reading.
    """
    from pseudofsr.cli.check import check_files

    settings = given_settings(flags)
    project.require_outcome(settings)
    if not check_files(data, settings, out):
        sys.exit(1)


check.params.extend(setting_options())


@pseudofsr.command()
@click.argument("folder", type=click.Path(file_okay=False, exists=True, path_type=Path))
@click.argument("data", nargs=-1, required=True, type=_FILE)
@click.option(
    "--target",
    type=click.FloatRange(0, 1),
    default=0.2,
    show_default=True,
    help="The false selection rate at which to choose the model.",
)
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The CSV file to write.  [default: the terminal]",
)
@click.option(
    "--model",
    type=click.Choice(["lasso", "ranking", "groups", "average"]),
    help="The lasso's model, the ranking's list, the findings, or the posterior's average, which "
    "usually predicts best.  [default: lasso; with a treatment, average]",
)
@click.option(
    "--times", multiple=True, metavar="LIST", help="Times at which to give survival probabilities."
)
@click.option("--dataset", help="Which dataset's model, if FOLDER holds several.")
@click.option("--screening", help="Whose labels choose the lasso's model.  [default: the first]")
def predict(
    folder: Path,
    data: tuple[Path, ...],
    target: float,
    output: Path | None,
    model: str | None,
    dataset: str | None,
    screening: str | None,
    **flags: Any,
) -> None:
    """Predict the samples in the file DATA from the analysis in FOLDER.

    \b
      pseudofsr predict my-analysis new.csv --target 0.2 --output out.csv
      pseudofsr predict trial cohort.xlsx --model ranking --times 12,60 --output out.csv

    DATA is read as the training file was, unless the flags from --samples on say otherwise. It
    needs only the columns that the model uses. With blocks, give a file for each, in their order.
    """
    from pseudofsr.cli.predict import predict_file
    from pseudofsr.report.loading import find_dataset, load

    reading = given_settings(flags)
    times = reading.pop("times", [])
    analysis = load(find_dataset(folder, dataset, "--dataset"))
    predict_file(analysis, data, output, model, target, screening, times, reading)


predict.params.extend(reading_options())


@pseudofsr.command()
@click.argument("folder", type=_FOLDER)
def init(folder: Path) -> None:
    """Lay out a project in FOLDER, with the example data and their config."""
    project.init_project(folder)
    click.echo(printable(f"Made a project in {folder}. Its settings are in {folder / CONFIG}."))
    click.echo(printable(f"Run it with: cd {shlex.quote(str(folder))} && snakemake --cores 16"))


def main() -> None:
    atexit.register(gc.freeze)  # or Python would search all of its libraries for garbage
    if sys.argv[1:2] == ["run"]:
        do_without_pandas()
    try:
        pseudofsr()
    except StoppedError as stopped:
        click.echo(str(stopped), err=True)
        # Dying of the signal tells a shell to stop its loop or script too.
        signal.signal(stopped.signal_number, signal.SIG_DFL)
        signal.raise_signal(stopped.signal_number)
    except (PseudoFSRError, OSError) as error:
        click.echo(f"Error: {printable(str(error))}{_flag_hint(error)}", err=True)
        sys.exit(1)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _flag_hint(error: Exception) -> str:
    """A sentence that spells the config key, which an error advises, as a flag."""
    options = predict.params if sys.argv[1:2] == ["predict"] else setting_options()
    flags = {option.name: option for option in options if isinstance(option, click.Option)}
    for problem in getattr(error, "problems", ()):
        if problem.mend and problem.mend.keys() <= {*flags, "blocks"}:
            return flag_hint(problem.mend)
    # A setting that follows "set" is the advice. An earlier one may be the very cause.
    named = r"`(\w+)(?:: (\w+|[\[{][^`]*))?[^`]*`"
    found = re.findall(f"(?i)set {named}", str(error)) + re.findall(named, str(error))
    for key, value in found:
        if option := flags.get(key):
            if value.startswith(("[", "{")) and not re.search(r" and [\d,]+ more", value):
                with contextlib.suppress(yaml.YAMLError):
                    return flag_hint({key: yaml.load(value, yaml.BaseLoader)})
            if option.is_bool_flag:
                spelt = (option.secondary_opts if value == "false" else option.opts)[0]
            else:
                spelt = f"{option.opts[0]} {'' if ' ' in value else value}".strip()
            return f" (On the command line, that is {spelt}.)"
    return ""
