"""The messages, and what each agent has heard."""
