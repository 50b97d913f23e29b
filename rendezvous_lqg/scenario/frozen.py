"""Makes a scenario's containers read-only, so that runs and processes can share one."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np
from scipy import sparse

_V = TypeVar("_V")


class FrozenMapping(Mapping[str, _V]):
    """A read-only dictionary that, unlike ``MappingProxyType``, can be pickled."""

    def __init__(self, entries: Mapping[str, _V]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: str) -> _V:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


def lock_arrays(value: object) -> None:
    """Make every array in a dataclass read-only, however deep it lies."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, sparse.csr_matrix):
        value.sum_duplicates()  # SciPy would otherwise sort the entries in place later
        for array in (value.data, value.indices, value.indptr):
            lock_arrays(array)
    elif isinstance(value, tuple) and value and isinstance(value[0], sparse.csr_matrix):
        for item in value:
            lock_arrays(item)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            lock_arrays(getattr(value, field.name))
