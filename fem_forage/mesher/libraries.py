"""Gmsh's system libraries. Run as a script, this installs the missing ones or says how to.

It imports nothing from the package, so the Makefile can run it before anything is installed.
"""

import ctypes
import os
import shutil
import subprocess
import sys

PACKAGES = {
    "libglu1-mesa": "libGLU.so.1",
    "libgl1": "libGL.so.1",
    "libxrender1": "libXrender.so.1",
    "libxcursor1": "libXcursor.so.1",
    "libxfixes3": "libXfixes.so.3",
    "libxext6": "libXext.so.6",
    "libxft2": "libXft.so.2",
    "libfontconfig1": "libfontconfig.so.1",
    "libxinerama1": "libXinerama.so.1",
    "libx11-6": "libX11.so.6",
    "libgomp1": "libgomp.so.1",
}
_INSTALL = f"sudo apt-get update && sudo apt-get install -y {' '.join(PACKAGES)}"
ADVICE = f"On Debian or Ubuntu, run:\n  {_INSTALL}"


class MissingLibraryError(RuntimeError):
    def __str__(self) -> str:
        return f"Gmsh needs a system library that is missing ({self.args[0]}). {ADVICE}"


def is_missing_library(error: BaseException) -> bool:
    return isinstance(error, OSError | ImportError) and "shared object" in str(error)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def ensure() -> None:
    missing = [] if sys.platform != "linux" else [n for n in PACKAGES.values() if not _loads(n)]
    if not missing:
        return
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(str(MissingLibraryError(", ".join(missing))))
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    for command in (["update"], ["install", "-y", "--no-install-recommends", *PACKAGES]):
        subprocess.run(["apt-get", "-qq", *command], check=True, env=quiet)


if __name__ == "__main__":
    ensure()
