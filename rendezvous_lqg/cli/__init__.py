"""The ``rendezvous`` command line, one module a subcommand."""
