import os
import subprocess
import sys

import pytest

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.environment import require_ros


@pytest.fixture
def wheels():
    pytest.importorskip("ros_wheels_bootstrapper", reason="needs the ROS wheels, which 'make install' brings")


def complaint(*options, **variables):
    """Call require_ros in a new Python, and return the last line of its traceback."""
    code = "from rendezvous_lqg.ros.environment import require_ros; require_ros()"
    command = [sys.executable, *options, "-c", code]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert RendezvousError.__name__ in done.stderr
    return done.stderr.splitlines()[-1]


def test_environment_joins_the_ament_path_once_and_after_the_users_own(wheels, monkeypatch, tmp_path):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    require_ros()
    require_ros()
    assert os.environ["AMENT_PREFIX_PATH"].split(os.pathsep) == [str(tmp_path), sys.prefix]


def test_error_names_the_cure_when_there_is_no_ros(pytestconfig):
    # -S leaves out site-packages, and ROS with it.
    message = complaint("-S", PYTHONPATH=str(pytestconfig.rootpath))
    assert "rclpy" in message
    assert "colcon" in message


def test_error_names_the_variable_when_another_environment_has_set_it(wheels):
    message = complaint(LD_LIBRARY_PATH="", _ROS_WHEELS_BOOTSTRAP_COMPLETE="1")
    assert "Unset _ROS_WHEELS_BOOTSTRAP_COMPLETE" in message


def test_error_names_the_other_rclpy_when_it_hides_the_wheels(wheels, tmp_path):
    import rclpy

    (tmp_path / "rclpy").symlink_to(rclpy.__path__[0])
    assert f"{tmp_path}/rclpy/__init__.py hides the ROS wheels" in complaint(PYTHONPATH=str(tmp_path))
