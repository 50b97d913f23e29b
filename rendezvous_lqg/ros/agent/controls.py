"""The ways in which an operator reaches an agent: the team's orders, RViz's poses and three services."""

from __future__ import annotations

import math
import struct
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from rendezvous_lqg.core.arrays import largest_deviation
from rendezvous_lqg.core.estimation.poses import is_covariance
from rendezvous_lqg.msg import Answer, Order
from rendezvous_lqg.ros.agent.status import uncertainty
from rendezvous_lqg.ros.runtime import Inbox
from rendezvous_lqg.wire.orders import objection, objection_to_goal
from rendezvous_lqg.wire.readings import decode, set_pose, set_time
from rendezvous_lqg.wire.topics import ANSWERS, GOAL_POSE, INITIAL_POSE, ORDERS, RESET_POSE, full_name

if TYPE_CHECKING:
    from rendezvous_lqg.ros.agent.loop import AgentLoop

_RELAY_FOR = 0.5  # s. Teammates have long found each other, while the operator's process may not have.
_ANSWER_EVERY = 0.02  # s
_REMEMBERED = 32  # orders
_RVIZ_VARIANCE = 0.25  # m²: what RViz states of every click, unless it is set otherwise
_VAGUEST = 1e4  # m² or rad²
_OVERRULED = "a newer order has overruled this one"


class Controls:
    """Each method that acts returns why it has no effect, or an empty text.

    An order that can move the robot counts only if it names this very process. So none that is left over
    from an earlier run does, whatever the clocks say.
    """

    def __init__(self, loop: AgentLoop) -> None:
        self._loop, node, scenario = loop, loop.node, loop.scenario
        self._name, self._robot = scenario.names[loop.index], (robot := scenario.ros[loop.index])
        self._orders, self._answers = (node.outbox(topic.of_team(scenario)) for topic in (ORDERS, ANSWERS))
        self._resets = node.outbox(RESET_POSE.of(robot))
        self._outcomes: dict[int, str] = {}
        self._answered = 0, -math.inf
        self._relayed, self._relay_until, self._relayed_at = Order(), -math.inf, -math.inf
        self._replies: Inbox | None = None
        self._incarnations: dict[str, int] = {}

        node.attend(ORDERS.of_team(scenario), self._hear_order)
        node.attend(GOAL_POSE.of_team(scenario), self._hear_goal, raw=True)
        node.attend(INITIAL_POSE.of(robot), self._hear_pose, raw=True)
        services: dict[str, Callable[[], str]] = {
            "start": partial(self._switch, True),
            "stop": partial(self._switch, False),
            "reset": lambda: self._reset(time.time_ns()),
        }
        for (name, action), done in zip(services.items(), ("started", "stopped", "reset"), strict=True):
            node.create_service(Trigger, full_name(robot, f"agent/{name}"), partial(_serve, action, done))

    def relay(self) -> None:
        """Repeat a stop that has just come."""
        if self._relayed_at + _ANSWER_EVERY < (now := time.monotonic()) < self._relay_until:
            self._relayed_at = now
            self._orders.publish(self._relayed)

    def ask_around(self, wanted: bool) -> Mapping[str, int]:
        """Ask, while that is ``wanted``, in which incarnations teammates run, since they may be silent."""
        node = self._loop.node
        if wanted:
            self._replies = self._replies or Inbox(node, ANSWERS.of_team(self._loop.scenario))
            self._incarnations |= {answer.robot: answer.incarnation for answer in self._replies}
            self._orders.publish(Order(kind=Order.STATUS, number=self._loop.born))
        elif self._replies is not None:
            node.destroy_subscription(self._replies.subscription)
            self._replies = None
        return self._incarnations

    def _hear_order(self, order: Any, _: object) -> None:
        if order.robot not in ("", self._name):
            return
        number, outcomes = order.number, self._outcomes
        if order.kind != Order.STATUS and number not in outcomes:
            if order.kind == Order.STOP or order.process == self._loop.born:
                outcomes[number] = self._obey(order)
                self._loop.save()
                if len(outcomes) > _REMEMBERED:
                    del outcomes[next(iter(outcomes))]
            else:
                number = 0
        now = time.monotonic()
        if number != self._answered[0] or now - self._answered[1] > _ANSWER_EVERY:
            self._answered = number, now
            self._answers.publish(self._answer(number, outcomes.get(number, "")))

    def _obey(self, order: Any) -> str:
        standing = self._loop.order
        if order.kind == Order.STOP:
            standing.take(max(order.number, standing.number + 1), stopped=True)
            self._relayed, self._relay_until = order, time.monotonic() + _RELAY_FOR
            return self._switch(False)
        if order.kind == Order.START:
            standing.take(order.number, stopped=False)
            return self._switch(True) if order.number >= standing.number else _OVERRULED
        if order.kind == Order.GOAL:
            return self._send_to(order.number, complex(*order.point))
        if order.kind == Order.RESET:
            return self._reset(order.number)
        return "it does not know this order; upgrade it"

    def _hear_goal(self, data: bytes, info: Mapping[str, Any]) -> None:
        # The publisher's time is the same for all who hear it, and RViz may stamp by a simulator's.
        number = max(info["source_timestamp"], self._newest() + 1)
        try:
            reading = decode(data, GOAL_POSE.type)
        except struct.error:
            return
        if refusal := self._send_to(number, complex(*reading.numbers[:2]), reading.frame_name):
            self._loop.node.get_logger().warning(f"refusing a goal: {refusal}")

    def _hear_pose(self, data: bytes, _: object) -> None:
        try:
            reading = decode(data, INITIAL_POSE.type)
        except struct.error:
            return
        (x, y, heading), covariance = reading.pose, np.reshape(reading.pose_covariance or (), (3, 3))
        refusal = objection(self._loop.scenario, complex(x, y), reading.frame_name)
        sound = is_covariance(covariance) and covariance.max() <= _VAGUEST
        if not (math.isfinite(heading) and any(reading.numbers[3:7]) and sound):
            refusal = "its orientation or its covariance is not valid"
        stated = covariance.any() and not covariance[0, 0] == covariance[1, 1] == _RVIZ_VARIANCE
        if not refusal:
            errors = float(largest_deviation(covariance[:2, :2])), math.sqrt(abs(covariance[2, 2]))
            refusal = self._place((x, y, heading), errors if stated else None)
        if refusal:
            self._loop.node.get_logger().warning(f"refusing an initialpose: {refusal}")

    def _switch(self, started: bool) -> str:
        loop = self._loop
        loop.switch(started)
        return loop.status().message if started and (not loop.located or loop.twins.problem) else ""

    def _send_to(self, number: int, point: complex, frame: str = "") -> str:
        loop = self._loop
        if refusal := objection_to_goal(loop.scenario, point, frame):
            return refusal
        if number < loop.agents.goals.number[0] or number <= loop.order.reset:
            return _OVERRULED
        loop.agents.send_to(np.array([0]), number, point)
        return ""

    def _reset(self, number: int) -> str:
        start, message = self._loop.scenario.starts[self._loop.index].tolist(), PoseStamped()
        if refusal := self._place(start, None, max(number, int(self._loop.agents.goals.number[0]))):
            return refusal
        message.header.frame_id = self._robot.shared_frame
        set_time(message.header.stamp, self._loop.node.ros_time())
        set_pose(message.pose, *start)
        self._resets.publish(message)
        return ""

    def _place(
        self, pose: tuple[float, float, float], errors: tuple[float, float] | None, reset: int = 0
    ) -> str:
        loop = self._loop
        if loop.order.started:
            return "it has not been stopped; run 'rendezvous team stop' first"
        loop.order.reset = max(loop.order.reset, reset)
        loop.place(pose, errors)
        loop.node.get_logger().info("placed at ({:.3f}, {:.3f}), heading {:.3f}".format(*pose))
        return ""

    def _newest(self) -> int:
        return max(self._loop.order.number, int(self._loop.agents.goals.number[0]))

    def _answer(self, number: int, refusal: str) -> Any:
        loop = self._loop
        status, goals, ((x, y, heading),) = loop.status(), loop.agents.goals, loop.estimate.pose.tolist()
        return Answer(
            robot=self._name,
            process=loop.born,
            incarnation=int(loop.agents.incarnation[0]),
            order=number,
            refusal=refusal,
            newest=self._newest(),
            started=loop.order.started,
            activity=int(loop.agents.steering.activity[0]),
            reason=status.message,
            warnings=list(status.warnings),
            located=loop.located and loop.memory.settled,
            position=[x, y],
            heading=heading,
            uncertainty=uncertainty(loop),
            messages=loop.radio.sent,
            goal_number=int(goals.number[0]),
            goal_point=[goals.point[0].real, goals.point[0].imag],
        )


def _serve(action: Callable[[], str], done: str, _: Any, response: Any) -> Any:
    refusal = action()
    response.success, response.message = not refusal, refusal or done
    return response
