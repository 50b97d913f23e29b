"""Real node processes, and a probe that plays the rest of the robot. Each test has a ROS domain to itself."""

import os
import signal
import subprocess
import time

import pytest
import yaml

from rendezvous_lqg.ros.launch.isolation import unused_domain
from rendezvous_lqg.ros.launch.nodes import NodeSpec
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.wire.readings import nanoseconds_of, set_time
from rendezvous_lqg.wire.topics import CLOCK, DIAGNOSTICS

PATIENCE = 120  # s. It is only reached when a test fails.
PAIR = {
    "robots": [{"name": "a", "start": [1.0, 2.0, 0.0]}, {"name": "b", "start": [2.0, 2.0, 3.0]}],
    "model": "turtlebot3_burger",
    "goal": {"type": "gather", "tolerance": 0.5},
}


class Rig:
    def __init__(self, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.folder, self.processes = folder, []
        self._context = rclpy.Context()
        self._context.init(domain_id=int(os.environ["ROS_DOMAIN_ID"]))
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.clock = None
        self._diagnostics = self.listen(DIAGNOSTICS)

    def scenario(self, **changes):
        """Write a scenario of the two robots a and b, and return its path."""
        path = self.folder / "pair.yaml"
        path.write_text(yaml.safe_dump(PAIR | changes))
        return str(path)

    def spawn(self, *command):
        log = self.folder / f"process{len(self.processes)}.log"
        command = "env", "--default-signal=HUP,INT", *command  # A background job or nohup ignores these.
        with log.open("w") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True)
        process.output = log.read_text
        self.processes.append(process)
        return process

    def start(self, executable, *arguments, **parameters):
        spec = NodeSpec(executable, parameters.get("robot", ""), parameters)
        return self.spawn(*spec.command(), *arguments)

    def listen(self, topic):
        """Return a list that the topic's messages are added to."""
        from rendezvous_lqg.ros.middleware import message_type, qos

        messages = []
        self.node.create_subscription(message_type(topic), topic.name, messages.append, qos(topic))
        return messages

    def publisher(self, topic):
        from rendezvous_lqg.ros.middleware import message_type, qos

        return self.node.create_publisher(message_type(topic), topic.name, qos(topic))

    def repeat(self, action):
        """Call the action at 50 Hz while the probe waits, until the timer that is returned is cancelled."""
        return self.node.create_timer(0.02, action)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert time.monotonic() < deadline, "\n".join(process.output() for process in self.processes)
            self._executor.spin_once(timeout_sec=0.02)
        return outcome

    def until_subscribed(self, node_name, topic):
        """Wait until the probe knows of that node's subscription, which it learns apart from any message."""
        readers = self.node.get_subscriptions_info_by_topic
        self.until(lambda: any(each.node_name == node_name for each in readers(topic.name)))

    def ended(self, process):
        self.until(lambda: process.poll() is not None)
        return process.returncode

    def status(self, name, words=""):
        """Wait for a diagnostic status of this name that holds the words, and is made from now on."""
        asked = self.now()
        self._diagnostics.clear()

        def found():
            for array in self._diagnostics:
                (line,), stamp = array.status, nanoseconds_of(array.header.stamp)
                is_new = stamp >= asked or (
                    self.clock is None and stamp < asked / 2
                )  # on a simulator's clock
                if is_new and line.name == name and words in self.text(line):
                    self._last_status = stamp
                    return line
            return None

        return self.until(found)

    def after_status(self, messages):
        """Return the first of these stamped messages that was sent after the last :meth:`status`.

        Topics overtake each other, so the latest message to have come may well be older than that.
        """
        return self.until(
            lambda: next((m for m in messages if nanoseconds_of(m.header.stamp) > self._last_status), None)
        )

    def simulate_time(self, seconds=1000):
        """Run ``/clock`` from the probe's own thread, so that time stands whenever its sensors stall."""
        clocks = self.publisher(CLOCK)
        self.clock = clocks.msg_type()
        self.clock.clock.sec = seconds

        def tick():
            set_time(self.clock.clock, self.now() + 20_000_000)
            clocks.publish(self.clock)

        return self.repeat(tick)

    def now(self):
        return time.time_ns() if self.clock is None else nanoseconds_of(self.clock.clock)

    @staticmethod
    def text(status):
        return "\n".join([status.message, *(f"{pair.key}={pair.value}" for pair in status.values), ""])

    def call(self, service_type, name, **request):
        """Call a service of an agent.

        Fast DDS drops the reply if the server has yet to discover the client. It discovers a process's
        readers in order, so a message on one that is made after the client shows that it has.
        """
        client, arrays = self.node.create_client(service_type, name), self.listen(DIAGNOSTICS)
        agent = f"{name.split('/')[1]}: agent"
        self.until(lambda: client.service_is_ready() and any(each.status[0].name == agent for each in arrays))
        future = client.call_async(service_type.Request(**request))
        self.until(future.done)
        self.node.destroy_client(client)
        return future.result()

    def close(self):
        running = [process for process in self.processes if process.poll() is None]
        for process in running:
            os.killpg(process.pid, signal.SIGINT)
        for process in running:
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()


@pytest.fixture
def rig(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        monkeypatch.delenv(name, raising=False)
    with unused_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        rig = Rig(tmp_path)
        yield rig
        rig.close()


@pytest.fixture
def needs(ros):
    """Skip the test unless these ROS packages are installed."""
    from ament_index_python.packages import get_packages_with_prefixes

    def check(*packages):
        if absent := [package for package in packages if package not in get_packages_with_prefixes()]:
            pytest.skip(f"needs {', '.join(absent)}, from a ROS installation")

    return check


@pytest.fixture
def launch(needs, rig):
    """Start one of our launch files with the real ``ros2 launch``, as the arguments of ``under`` if given."""
    needs("ros2launch")

    def run(file, under=(), **arguments):
        pairs = (f"{name}:={value}" for name, value in arguments.items())
        return rig.spawn(*under, "ros2", "launch", shipped_folder("launch") / file, *pairs)

    return run
