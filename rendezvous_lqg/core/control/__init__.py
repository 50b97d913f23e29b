"""Gains, stability and the control laws. A new law is a file, named on the next line."""

from . import consensus, meeting_point  # noqa: F401
from .interface import LAWS as LAWS
