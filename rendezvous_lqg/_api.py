"""The module that holds each name of the Python API."""

HOMES = {
    "Quality": "analysis.tuning",
    "RendezvousError": "core.errors",
    "Result": "sim.result",
    "Scenario": "scenario",
    "Situation": "core.triggers",
    "Trigger": "core.triggers",
    "compare": "analysis.comparison.running",
    "load_scenario": "scenario",
    "register_trigger": "core.triggers",
    "simulate": "sim.runner",
    "tune": "analysis.tuning",
}
