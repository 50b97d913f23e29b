"""Runs a scenario under many settings, on the same noise, here or on a cluster."""

import itertools
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from rendezvous_lqg.analysis.intervals import Interval, by_run
from rendezvous_lqg.analysis.progress import progress_bar
from rendezvous_lqg.analysis.runner import Progress, on_the_cores, robot_steps, simulate
from rendezvous_lqg.analysis.sweep_table import SweepTable, Swept
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.scenario import Scenario, Source, as_scenario
from rendezvous_lqg.scenario.unused import unused_keys, unused_note
from rendezvous_lqg.sim.arguments import bad_argument, most_processes, require_progress, whole_number

Setting = Mapping[str, Any]
"""Overrides, from dotted keys to values."""
_Outcome = dict[str, Interval] | str
"""A setting's figures, or its error."""

# A process shares its plans on maps between runs. An executor's threads would gain nothing by overlapping.
_ONE_AT_A_TIME = threading.Lock()


class _Study(NamedTuple):
    scenario: Scenario
    runs: int
    seed: int


def sweep(
    scenario: Scenario | Source,
    settings: Mapping[str, Iterable[Any]] | Iterable[Setting],
    runs: int = 50,
    seed: int = 0,
    executor: Executor | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SweepTable:
    """Simulate every combination of these keys' values, or each of a list of overrides.

    Each setting gives what ``simulate`` would for this seed, so equal teams meet the same noise. One that
    fails is a row with its error. ``executor`` takes one task for each, in place of this computer's cores.
    Without a ``progress`` of your own, a terminal or a notebook shows a bar.
    """
    scenario = as_scenario(scenario)
    runs = whole_number("runs", runs, 1)
    seed = whole_number("seed", seed, 0)
    if not (executor is None or hasattr(executor, "submit")):
        raise bad_argument("executor", "a concurrent.futures executor", executor)
    require_progress(progress)
    chosen = _combinations(settings)
    variants = [_variant(scenario, setting) for setting in chosen]
    studies = [_Study(variant, runs, seed) for variant in variants if isinstance(variant, Scenario)]
    _warn_of_idle_keys(chosen, studies)

    outcomes = _here(studies, most_processes(jobs)) if executor is None else _submitted(studies, executor)
    measured = iter(_collected(outcomes, len(studies), runs, progress))
    ends = [next(measured) if isinstance(variant, Scenario) else variant for variant in variants]
    return SweepTable(
        [
            Swept(setting, {}, end) if isinstance(end, str) else Swept(setting, end, None)
            for setting, end in zip(chosen, ends, strict=True)
        ]
    )


def _combinations(settings: Any) -> list[Setting]:
    if isinstance(settings, Mapping):
        columns = [_values(key, values) for key, values in settings.items()]
        return [dict(zip(settings, values, strict=True)) for values in itertools.product(*columns)]
    chosen = list(settings) if isinstance(settings, Iterable) else []
    if not (chosen and all(isinstance(setting, Mapping) for setting in chosen)):
        raise bad_argument("settings", "lists by key, as in {'network.loss': [0, 0.3]}", settings)
    return [{key: _plain(value) for key, value in setting.items()} for setting in chosen]


def _values(key: str, values: Any) -> list[Any]:
    is_a_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    listed = [_plain(value) for value in values] if is_a_list else []
    if not listed:
        raise bad_argument(f"the values of {key}", "a list of one or more", values)
    return listed


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _variant(scenario: Scenario, setting: Setting) -> Scenario | str:
    try:
        return scenario.changed(setting)
    except RendezvousError as error:
        return str(error)


def _warn_of_idle_keys(chosen: list[Setting], studies: list[_Study]) -> None:
    idle = {key for setting in chosen for key in setting}
    for study in studies:
        idle &= set(unused_keys(study.scenario))
    if idle and studies:
        warnings.warn(f"{unused_note(sorted(idle))}, so the sweep is flat along that", stacklevel=3)


def _here(studies: Sequence[_Study], processes: int) -> Iterator[_Outcome]:
    work = sum(robot_steps(study.scenario, study.runs) for study in studies)
    return on_the_cores(_measure, studies, min(processes, len(studies)), work)


def _submitted(studies: Sequence[_Study], executor: Executor) -> Iterator[_Outcome]:
    futures = [executor.submit(_measure, study) for study in studies]
    try:
        for future in futures:
            try:
                yield future.result()
            except Exception as error:  # such as a worker that has died
                yield _in_words(error)
    finally:
        for future in futures:
            future.cancel()


def _collected(
    outcomes: Iterable[_Outcome], count: int, runs: int, progress: Progress | None
) -> list[_Outcome]:
    collected = []
    with progress_bar(count * runs) as advance_the_bar:
        for outcome in outcomes:
            (progress or advance_the_bar)(runs)
            collected.append(outcome)
    return collected


def _measure(study: _Study) -> _Outcome:
    try:
        with _ONE_AT_A_TIME:
            result = simulate(study.scenario, study.runs, study.seed, jobs=1)
    except Exception as error:  # A user's trigger may raise anything.
        return _in_words(error)
    scores = result.scores
    return {
        **{name: Interval.of_mean(values) for name, values in by_run(scores).items()},
        "time_to_meet": Interval.of_mean(scores.time_to_meet[np.isfinite(scores.time_to_meet)]),
        "met": Interval.of_fraction(scores.met),
        "truly_met": Interval.of_fraction(scores.truly_met),
        "touched": Interval.of_fraction(result.touched_runs),
    }


def _in_words(error: Exception) -> str:
    return str(error) if isinstance(error, RendezvousError) else f"{type(error).__name__}: {error}"
