"""A run in the Robotarium as an ``.npz`` file of plain arrays."""

import os
from dataclasses import fields, replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from rendezvous_lqg.core.errors import BagError, ScenarioError
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.loading import parse_scenario
from rendezvous_lqg.sim.result import Result
from rendezvous_lqg.sim.scoring import Scores
from rendezvous_lqg.sim.tracks import Tracks

RECORDING = "rendezvous.npz"
FORMAT = 1

_MAX_BYTES = 2**28  # unpacked; the Robotarium's largest team and longest run take a quarter of it
_SCORE_RANKS = {"cost": 1, "messages": 1, "doubted": 1, "axis_messages": 2}


def write_recording(path: Path, planned: Scenario, result: Result) -> None:
    """Save one tracked run. The starts that it really had are the first of its true poses."""
    arrays = {
        f"{group}_{name}": values[0]
        for group, part in (("track", result.tracks), ("score", result.scores))
        for name, values in vars(part).items()
    }
    np.savez_compressed(path, format=FORMAT, scenario=planned.to_yaml(), **arrays)


def read_recording(path: str | os.PathLike[str]) -> Result:
    """Return the run that a submission saved. Raises :class:`BagError` if the file is anything else."""
    arrays = _load(path)

    def entry(name: str, shape: tuple[int, ...], kinds: str = "biuf") -> np.ndarray:
        array = arrays.get(name)
        if not (isinstance(array, np.ndarray) and array.shape == shape and array.dtype.kind in kinds):
            raise BagError(f"{path}: not a whole Robotarium recording; '{name}' is missing or malformed")
        return array

    if (version := int(entry("format", (), "iu"))) > FORMAT:
        raise BagError(
            f"{path}: this recording has format {version}, and this release reads format {FORMAT}; "
            "upgrade rendezvous_lqg"
        )
    try:
        scenario = parse_scenario(str(entry("scenario", (), "U")), recorded=True)
    except ScenarioError as error:
        raise BagError(f"{path}: its scenario cannot be read: {error}") from error

    # Early recordings lack these.
    arrays.setdefault("score_doubted", np.zeros(scenario.size, dtype=bool))
    arrays.setdefault("score_truly_met", np.asarray(entry("score_spread", ()) <= scenario.goal.tolerance))
    arrays.setdefault("score_min_clearance", np.asarray(np.inf))
    arrays.setdefault("score_relative_uncertainty", np.asarray(np.nan))
    arrays.setdefault(
        "track_relative", np.full(entry("track_cost", (scenario.steps + 1, scenario.size)).shape, np.nan)
    )
    tracks = {
        name: entry(f"track_{name}", empty.shape[1:], empty.dtype.kind)[None]
        for name, empty in vars(Tracks.empty(0, scenario.steps, scenario.size)).items()
    }
    scores = {
        field.name: entry(f"score_{field.name}", (scenario.size, 2)[: _SCORE_RANKS.get(field.name, 0)])[None]
        for field in fields(Scores)
    }
    return Result(replace(scenario, starts=tracks["truth"][0, 0].copy()), Scores(**scores), Tracks(**tracks))


def _load(path: str | os.PathLike[str]) -> dict[str, object]:
    try:
        with ZipFile(path) as packed:
            if sum(member.file_size for member in packed.infolist()) > _MAX_BYTES:
                raise ValueError(f"it unpacks to more than {_MAX_BYTES // 2**20} MiB")
        with np.load(path, allow_pickle=False) as archive:
            return dict(archive)
    except Exception as error:  # A damaged archive fails in zipfile, zlib or NumPy, each in ways of its own.
        cause = getattr(error, "strerror", None) or error
        raise BagError(f"{path}: cannot be read as a Robotarium recording: {cause}") from error
