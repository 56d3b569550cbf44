"""The program that pipe starts for a Python processor. It needs Python 3.8 and nothing installed."""

import os
import sys

# multiprocessing loads this file again in each process that it spawns.
if __name__ == "__main__":
    if sys.version_info < (3, 8):
        sys.exit("pipe needs Python 3.8 or newer, and this is " + sys.version.split()[0])
    here = os.path.dirname(os.path.realpath(__file__))
    others = [folder for folder in sys.path if os.path.realpath(folder) != here]
    writes_no_bytecode = sys.dont_write_bytecode
    sys.path[:], sys.dont_write_bytecode = [here] + others, True
    from pipe_driver import calls, supervisor

    sys.path[:], sys.dont_write_bytecode = others, writes_no_bytecode
    calls.serve(*supervisor.fork_worker())
