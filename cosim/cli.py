"""The `heliocosim` command. Each command imports what it needs, so that `--help` is quick."""

import ctypes
import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import cosim
from cosim.errors import InputError, RunError

app = typer.Typer(
    help="Simulate small solar thermal plants as coupled FMUs.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class SeriesFormat(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A TOML or SSP file, or a name like reference or clinic."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PART.NAME=VALUE",
        help='Change a setting. A bare number is SI; "150 degC" works. Repeatable.',
    ),
]
_SOURCES = "A weather file; greensboro, miami or sand-point; pvgis, clear-sky or average-year."
WeatherName = Annotated[str | None, typer.Option(metavar="W", help=_SOURCES)]
Step = Annotated[str | None, typer.Option(metavar="SECONDS", help="Up to 3600.")]
Start = Annotated[str | None, typer.Option(metavar="MM-DD", help="The first day.")]
Days = Annotated[int | None, typer.Option(metavar="N", help="How many days to run.")]
_CONTROLLERS = "A name like constant-pinch, FILE.py:OBJECT or FILE.fmu."
Controller = Annotated[str | None, typer.Option(metavar="C", help=_CONTROLLERS)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what was written before.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"heliocosim {version('heliocosim')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    if context.invoked_subcommand is None:
        print(context.get_help())


@app.command()
def run(
    scenario: ScenarioName = "reference",
    weather: WeatherName = None,
    settings: Settings = None,
    step: Step = None,
    start: Start = None,
    days: Days = None,
    controller: Controller = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the summary and the time series here.")
    ] = None,
    format: Annotated[SeriesFormat, typer.Option(help="Of the series.")] = SeriesFormat.PARQUET,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Build a plant's FMUs, step them through the weather, and print the yield."""
    from cosim.results.result import check_result_folder
    from cosim.results.tables import run_report

    overrides = _overrides(settings)
    if out:
        check_result_folder(out, overwrite)
    else:
        overrides.setdefault("simulation.record_interval", "86400")  # nobody will see the series
    with _stdout_to_stderr(), _progress() as show:
        loaded = cosim.load(
            scenario,
            weather=weather,
            overrides=overrides,
            step=step,
            start=start,
            days=days,
            controller=controller,
        )
        with cosim.Simulation(loaded) as simulation:
            try:
                result = simulation.run(show)
            except RunError as error:
                if not (out and error.result and error.result.summary["steps"]):
                    raise
                error.result.save(out, format=format.value, overwrite=overwrite)
                raise RunError(f"{error}; the steps before it are saved in {out}") from None
    if out:
        result.save(out, format=format.value, overwrite=overwrite)
    _print(result.summary, run_report(loaded.name, result.summary), as_json)
    if out:
        _say(f"Saved in {out}")


@app.command()
def compare(
    controller: Annotated[
        list[str], typer.Option(metavar="C", help=f"{_CONTROLLERS} Repeat it, the baseline first.")
    ],
    scenario: ScenarioName = "reference",
    weather: Annotated[list[str] | None, typer.Option(metavar="W", help="Repeatable.")] = None,
    settings: Settings = None,
    step: Step = None,
    start: Start = None,
    days: Days = None,
    as_json: AsJson = False,
) -> None:
    """Run several controllers over several years of weather, and tabulate the differences."""
    from cosim.results.tables import comparison_report

    changes: dict[str, Any] = {
        "overrides": _overrides(settings),
        "step": step,
        "start": start,
        "days": days,
    }
    with _stdout_to_stderr(), _progress() as show:
        table = cosim.compare(
            scenario, controllers=controller, weather=weather or (), progress=show, **changes
        )
    runs = json.loads(table.reset_index().to_json(orient="records", double_precision=15))
    _print({"runs": runs, "warnings": []}, comparison_report(table), as_json)


@app.command()
def diagram(
    controller: Annotated[
        str, typer.Argument(metavar="CONTROLLER", help="A name, or FILE.py:Class.")
    ],
) -> None:
    """Draw a state machine, in Mermaid."""
    from controllers import StateMachine
    from cosim.scenario.controller import SHORT_NAMES

    _, cls = _find_type(SHORT_NAMES.get(controller, controller))
    if not issubclass(cls, StateMachine):
        raise InputError(f"{controller} is no state machine, so it has no diagram; name one")
    print(cls().diagram(), end="")


@app.command()
def init(
    scenario: ScenarioName,
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The file to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Write a commented copy of a scenario to edit."""
    from cosim.publishing import write_text
    from cosim.scenario.template import commented_copy

    write_text(file, commented_copy(scenario), overwrite)
    _say(f"Wrote {file}. Edit it, then give it to heliocosim run.")


@app.command()
def export(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")],
    plant: Annotated[bool, typer.Option("--plant", help="Write all as one plant.fmu.")] = False,
    ssp: Annotated[bool, typer.Option("--ssp", help="Write all as a plant.ssp.")] = False,
    outside: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART", help="Leave weather, or a part, out of plant.fmu. Repeatable."
        ),
    ] = None,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="The version of FMI.")] = 2,
    platforms: Annotated[str, typer.Option(metavar="host|all", help="Binaries for.")] = "host",
    weather: WeatherName = None,
    settings: Settings = None,
    step: Step = None,
    controller: Controller = None,
    overwrite: Overwrite = False,
) -> None:
    """Write each part as an FMU, or the whole plant as one FMU or an SSP package."""
    with _stdout_to_stderr():
        loaded = cosim.load(
            scenario,
            weather=weather,
            overrides=_overrides(settings),
            step=step,
            controller=controller,
        )
        files = cosim.export_fmus(
            loaded,
            out,
            overwrite=overwrite,
            plant=plant,
            ssp=ssp,
            outside=outside or (),
            fmi=fmi,
            platforms=platforms,
        )
    print(*files, sep="\n")


@app.command()
def weather(
    file: Annotated[str, typer.Argument(metavar="FILE", help=_SOURCES)],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="weather.NAME=VALUE",
            help="What the file does not say, such as weather.latitude=55.8. Repeatable.",
        ),
    ] = None,
    modelica: Annotated[
        Path | None, typer.Option(metavar="FILE.mos", help="Write it as a Modelica table.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Check a weather file, and show its site, time convention, monthly sums and repairs."""
    from cosim.publishing import write_text
    from cosim.results.summary import weather_summary
    from cosim.results.tables import weather_report
    from cosim.scenario.sky import load_weather

    year = load_weather(file, _overrides(settings))
    if modelica:
        from weather.formats.modelica import modelica_table

        if year.defects:
            raise InputError(next(iter(year.defects.values())))
        write_text(modelica, modelica_table(year), overwrite)
    summary = weather_summary(year)
    _print(summary, weather_report(summary), as_json)


@app.command()
def parts(
    type_name: Annotated[
        str | None, typer.Argument(metavar="[TYPE]", help="A type, FILE.fmu or FILE.py:Class.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Show every built-in type in full.")] = False,
) -> None:
    """List the types of part, or show one's settings, inputs and outputs."""
    from rich.console import Console
    from rich.markdown import Markdown

    from cosim.reference import full_reference, part_reference
    from cosim.scenario.parts import PART_TYPES

    if type_name is None and not every:
        for name, cls in PART_TYPES.items():
            print(f"{name:22}{(cls.__doc__ or '').splitlines()[0]}")
        return
    page = part_reference(*_find_type(type_name)) if type_name else full_reference()
    if sys.stdout.isatty():
        Console().print(Markdown(page))
    else:
        print(page, end="")


def main() -> NoReturn:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an ASCII console has no ² or °
    try:
        sys.exit(app(prog_name="heliocosim", standalone_mode=False))
    except InputError as error:
        _fail(str(error), 2)
    except RunError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("out of memory; set a longer simulation.record_interval", 1)
    except Exception as error:
        from fmus import BuildError

        if isinstance(error, BuildError):
            _fail(str(error), 1)
        if not hasattr(error, "format_message"):  # typer keeps its usage errors' class private
            raise
        _fail(f"{error.format_message().rstrip('.')}; see heliocosim --help", 2)


def _find_type(name: str) -> Any:
    from cosim.scenario.parts import find_type
    from fmus import SettingError

    try:
        return find_type(name, Path.cwd())
    except SettingError as error:
        raise InputError(str(error)) from None


def _overrides(settings: list[str] | None) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: no value is given; write --set collector.length=40")
        overrides[name.strip()] = value.strip().strip("\"'")
    return overrides


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Users' components may print, and FMUs do so from C, behind Python's back."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Building FMUs", total=None)
        yield lambda share: bar.update(task, description="Stepping", total=1, completed=share)


def _print(summary: dict[str, Any], report: Iterator[Any], as_json: bool) -> None:
    from rich.console import Console

    if as_json:
        print(json.dumps(summary, indent=2, allow_nan=False))
    else:
        console = Console(highlight=False)
        for block in report:
            console.print(block, soft_wrap=not hasattr(block, "columns"))
    for warning in summary["warnings"]:
        _say(f"warning: {warning}")


def _say(message: str) -> None:
    """On one line, with any control character in a user's text spelt out."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda m: repr(m[0])[1:-1], message), file=sys.stderr)


def _fail(message: str, status: int) -> NoReturn:
    _say(f"error: {message}")
    sys.exit(status)
