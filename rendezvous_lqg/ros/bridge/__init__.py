"""The bridge node, between an agent and its base."""
