"""Collision avoidance: promises, barriers and their sources, and detours."""
