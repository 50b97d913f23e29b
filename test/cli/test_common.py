import os
from argparse import Namespace
from pathlib import Path

import pytest

from rendezvous_lqg import RendezvousError
from rendezvous_lqg.cli.common import output_folder
from rendezvous_lqg.cli.main import build_parser

NOBODY = 65534


def test_an_output_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    tmp_path.chmod(0o755)
    monkeypatch.chdir(tmp_path)
    Path("locked").mkdir(0o555)
    user = os.geteuid()
    os.seteuid(user or NOBODY)  # Permissions do not bind root.
    try:
        with pytest.raises(RendezvousError, match="cannot write to locked: Permission denied"):
            output_folder(Namespace(out=Path("locked"), force=False))
    finally:
        os.seteuid(user)


@pytest.mark.parametrize("number", ["-1", "-.5", "-2.", "-1e-1", "-1.5E2"])
def test_a_negative_number_is_no_option_however_it_is_written(number):
    args = build_parser("team").parse_args(["team", "goal", "demo", number, number, "--json"])
    assert (args.x, args.y, args.json) == (float(number), float(number), True)
