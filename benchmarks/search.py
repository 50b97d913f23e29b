"""A search for the next fault: `rendezvous check` and one run for each of many random scenarios.

python -m benchmarks.search [SCENARIOS [FIRST]]    # by default 500, from seed 0
python -m benchmarks.search --show SEED            # that scenario, as a file
"""

import multiprocessing
import sys
import traceback
from collections import Counter

from rigs.judge import SILENT, Verdict, as_file, judge


def judge_or_crash(seed):
    try:
        return judge(seed)
    except Exception:
        return Verdict(seed, "not run", ["crashed"], [traceback.format_exc()])


def main(count=500, first=0):
    outcomes, faults = Counter(), Counter()
    with multiprocessing.Pool() as pool:
        for verdict in pool.imap_unordered(judge_or_crash, range(first, first + count)):
            outcomes[verdict.outcome] += 1
            faults.update(verdict.faults)
            if verdict.faults or verdict.notes or verdict.outcome == SILENT:
                print(verdict.seed, verdict.outcome, *verdict.faults, *verdict.notes, sep="; ", flush=True)
    print(f"Of {count} scenarios:")
    for outcome, times in sorted(outcomes.items()):
        print(f"{times:6} {outcome}")
    print("Faults:", dict(faults) or "none")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--show"]:
        print(as_file(int(sys.argv[2])))
    else:
        main(*map(int, sys.argv[1:]))
