"""Our reading of our own messages against rclpy's serialization."""

import struct
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from rclpy.serialization import serialize_message
from rendezvous_lqg.msg import Drift, Estimate, Exchange, Sighting
from rendezvous_lqg.wire.cdr import unpack

pytestmark = pytest.mark.usefixtures("ros")
NAMES = st.text("abc/_ö", max_size=17)


def filled(message, random):
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if hasattr(value, "get_fields_and_field_types"):
            filled(value, random)
        elif not isinstance(value, str):
            drawn = (
                random.uniform(0, 999, np.shape(value)) * random.integers(2, size=np.shape(value))
            ).astype(np.asarray(value).dtype)
            setattr(message, name, drawn if isinstance(value, np.ndarray) else drawn.tolist())
    return message


def tree(value):
    if hasattr(value, "get_fields_and_field_types"):
        return {name: tree(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, SimpleNamespace):
        return {name: tree(each) for name, each in vars(value).items()}
    return [tree(each) for each in value] if isinstance(value, list | tuple | np.ndarray) else value


@given(NAMES, NAMES, st.booleans(), st.integers(0, 99))
def test_every_field_is_read_whatever_the_lengths_of_what_comes_before(frame, robot, exchanges, seed):
    random = np.random.default_rng(seed)
    estimate = filled(Estimate(robot=robot), random)
    estimate.header.frame_id, estimate.exchange = frame, [filled(Exchange(), random)] * exchanges
    estimate.drift = [filled(Drift(), random)] * exchanges

    assert tree(unpack(serialize_message(estimate), Estimate)) == tree(estimate)


def test_big_endian_bytes_are_read_and_what_they_lack_is_zero():
    read = unpack(b"\0\0\0\0" + struct.pack(">II3d", 2, 7, 0.5, 1.0, -2.0), Sighting)

    assert tree(read) == tree(Sighting(robot=2, sequence=7, age=0.5, point=[1.0, -2.0]))


@given(st.binary(max_size=900))
def test_any_bytes_give_a_whole_message(data):
    read = unpack(data, Estimate)

    assert list(vars(read)) == list(Estimate.get_fields_and_field_types())
    assert len(read.exchange) <= 1
