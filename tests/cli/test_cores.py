"""Work that is shared with a second process."""

import subprocess
import sys

from helpers import LINUX_ONLY

PROGRAM = """
import os, time
from fem_forage.cli import cores
cores._may_fork, first = True, os.getpid()

def who():
    time.sleep(0.05)
    return os.getpid() == first

def fails_in_the_second():
    return who() or os._exit(9)

print(sorted(set(cores.shared_out([who] * 20))))
print(cores.shared_out([fails_in_the_second] * 6) == [True] * 6)
print(cores.shared_out([lambda n=n: n for n in range(50)]) == list(range(50)))
cores.shared_out([who, lambda: 1 / 0])
"""


@LINUX_ONLY
def test_both_processes_work_and_neither_a_result_nor_an_error_is_lost():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[False, True]", "True", "True"]
    assert done.stderr.count("ZeroDivisionError") == 1
