"""Event-triggered LQG rendezvous for teams of differential-drive robots."""

from rendezvous_lqg import _generated

__path__ += [folder for folder in _generated.message_folders() if folder not in __path__]
