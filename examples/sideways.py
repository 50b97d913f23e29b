"""A robot with a body that moves in any direction at once, as one on mecanum wheels does.

rendezvous simulate swap4 --plugin examples/sideways.py --set model=mecanum
"""

from dataclasses import dataclass

from rendezvous_lqg.core.model.linear import LINEAR_MODELS, LinearModel


@LINEAR_MODELS.register("mecanum")
@dataclass(frozen=True, eq=False)
class Mecanum(LinearModel):
    name: str = "mecanum"
    max_speed: float = 0.3  # m/s
    body_radius: float = 0.1  # m
    clearance: float = 0.03  # m
