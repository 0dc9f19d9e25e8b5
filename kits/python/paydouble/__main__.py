"""`python -m paydouble`, for when the wheel's binary is not on PATH."""

import os
import subprocess
import sys

from ._process import find_binary

if __name__ == "__main__":
    command = [find_binary(), *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execvp(command[0], command)
