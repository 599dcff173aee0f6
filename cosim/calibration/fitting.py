"""Least squares on a part's parameters, with the error on points that the fit did not see."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from cosim.calibration.points import Points, read_points
from cosim.calibration.subjects import (
    SUBJECTS,
    THESIS_METER,
    THESIS_NOTICE,
    Settings,
    Subject,
    cell_presets,
)
from cosim.errors import InputError
from cosim.scenario.checked import plain
from cosim.scenario.parameters import read_parameters
from fmus import Parameter, SettingError
from fmus.declaration.component import declared
from fmus.errors import suggest
from weather.sun import Array

FOLDS, RUN_LENGTH = 5, 3
"""Neighbouring rows are often repeats, so they are left out together, in runs."""

MOST_FITTED_POINTS = 1000


def subject_named(name: str) -> Subject:
    if name not in SUBJECTS:
        raise InputError(f"{name!r:.30} is nothing to calibrate; {suggest(name, SUBJECTS)}")
    return SUBJECTS[name]


def evaluate(kind: str, file: str | os.PathLike[str], given: Settings) -> tuple[str, list[str]]:
    """The points as CSV, with the prediction of the shipped calibration added; and any warnings."""
    subject = subject_named(kind)
    points = read_points(file, subject.columns)
    with _as_input_error():
        predicted = subject.predict(
            points, {**subject.rig, **subject.shipped, **_expanded(subject, given)}
        )
    return points.csv_with(f"predicted_{subject.result}", predicted), _notices(points, predicted)


def calibrate(
    kind: str, file: str | os.PathLike[str], given: Settings, fitted: Sequence[str] = ()
) -> dict[str, Any]:
    subject = subject_named(kind)
    with _as_input_error():
        return calibrate_points(subject, read_points(file, subject.columns), given, fitted)


def calibrate_points(
    subject: Subject, points: Points, given: Settings, fitted: Sequence[str] = ()
) -> dict[str, Any]:
    """`settings` in the result are those given and those fitted."""
    given, names = _expanded(subject, given), list(dict.fromkeys(fitted or subject.fitted))
    if subject.side_misfit and "cell" not in given:
        kinds = sorted(set(cell_presets(points)))
        if kinds[1:]:
            raise InputError(
                f"{points.source}: it holds {', '.join(kinds)}; calibrate one at a time"
            )
        given["cell"] = kinds[0]
    start = {**subject.rig, **given}
    _check(subject, points, names)
    values, warnings = _fit(subject, points, start, names)
    predicted = subject.predict(points, start | values)

    folds = np.arange(len(points)) // min(RUN_LENGTH, len(points) // FOLDS) % FOLDS
    unseen = np.empty(len(points))
    for left_out in (folds == fold for fold in range(FOLDS)):
        refitted, _ = _fit(subject, points.take(~left_out), start | values, names)
        unseen[left_out] = subject.predict(points.take(left_out), start | refitted)
    part = subject.part(**start)
    return {
        "source": Path(points.source).name,
        "points": len(points),
        "unit": "share" if subject.is_relative else "K",
        "fitted": values,
        "settings": {name: plain(part.settings[name]) for name in given} | values,
        "before": spread(subject.errors(points, subject.predict(points, start))),
        "fit": spread(subject.errors(points, predicted)),
        "cross_validated": spread(subject.errors(points, unseen)),
        "warnings": _notices(points, predicted) + warnings,
    }


def spread(errors: Array) -> dict[str, float]:
    return {
        "bias": float(errors.mean()),
        "mean_error": float(np.abs(errors).mean()),
        "rms_error": float(np.sqrt(np.mean(errors**2))),
        "worst_error": float(np.abs(errors).max()),
    }


def _expanded(subject: Subject, given: Settings) -> dict[str, Any]:
    rest = dict(given)
    if "parameters" not in rest:
        return rest
    return read_parameters(rest.pop("parameters"), Path.cwd(), subject.part) | rest


def _check(subject: Subject, points: Points, names: list[str]) -> None:
    numbers = [name for name, each in declared(subject.part, Parameter).items() if each.unit]
    for name in names:
        if name not in numbers:
            raise InputError(f"--fit {name}: no such number; {suggest(name, numbers)}")
    least = max(2 * len(names), FOLDS)
    if not least <= len(points) <= MOST_FITTED_POINTS:
        raise InputError(
            f"{points.source}: {len(points):,} points; fitting {len(names)} numbers takes "
            f"{least} to {MOST_FITTED_POINTS:,}, so change the points or --fit fewer"
        )
    subject.measured(points)


def _fit(
    subject: Subject, points: Points, start: Mapping[str, Any], names: list[str]
) -> tuple[dict[str, float], list[str]]:
    bounds, part = declared(subject.part, Parameter), subject.part(**start)
    low, high = np.array([(bounds[name].min, bounds[name].max) for name in names], dtype=float).T
    first = np.array([part.settings[name] for name in names], dtype=float)
    scale = np.where(first != 0, np.abs(first), (high - low) / 100)

    # Each unknown is 1 at the start, so that one step suits them all.
    def values(x: Array) -> dict[str, float]:
        return dict(zip(names, np.clip(first + (x - 1) * scale, low, high).tolist(), strict=True))

    def misfit(x: Array) -> Array:
        settings = {**start, **values(x)}
        errors = subject.errors(points, subject.predict(points, settings))
        return np.append(
            errors, subject.side_misfit(points, settings) if subject.side_misfit else []
        )

    limits = 1 + (low - first) / scale, 1 + (high - first) / scale

    def slopes(x: Array) -> Array:
        """SciPy's own step is relative, and vanishes where an unknown passes through zero."""
        return approx_fprime(x, misfit, np.where(x + 1e-4 > limits[1], -1e-4, 1e-4))

    found = least_squares(misfit, np.ones(len(names)), slopes, limits, "dogbox", ftol=1e-6)
    warnings = [
        f"{name} has no effect on these points, so it is not fitted"
        if not found.jac[:, place].any()
        else f"{name} ended at its bound, so the model may lack something that the points show"
        for place, name in enumerate(names)
        if found.active_mask[place] or not found.jac[:, place].any()
    ]
    return {name: float(f"{value:.5g}") for name, value in values(found.x).items()}, warnings


def _notices(points: Points, predicted: Array) -> list[str]:
    from fmus.components.trough.cell import MEASURED_SUNS, ONE_SUN

    if not np.isfinite(predicted).all():
        raise points.error(
            int(np.isfinite(predicted).argmin()), "the model has no answer; check the row"
        )
    notices = [THESIS_NOTICE] * (THESIS_METER in points)
    beyond = np.count_nonzero(
        points.numbers.get("irradiance_w_per_m2", 0) > MEASURED_SUNS * ONE_SUN
    )
    if beyond:
        notices.append(
            f"{beyond} points lie beyond the {MEASURED_SUNS} suns of the shipped calibrations, "
            "which is extrapolation"
        )
    return notices


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise InputError(str(error)) from None
