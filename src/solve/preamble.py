"""Comes before each engine's driver."""

import sys

# The working directory is the user's, and may have files with the names of modules. So it goes before they are imported.
sys.path[:] = [folder for folder in sys.path if folder]

import os
import signal

folders: list[str] = []
while (folder := os.environ.get(f"CP2WCSP_FOLDER_{len(folders)}")) is not None:
    folders.append(folder)
sys.path[:0] = folders

# With the defaults, Ctrl-C ends the search at once, and so does a closed pipe if the caller is killed.
for name in ("SIGINT", "SIGPIPE"):
    if hasattr(signal, name):
        signal.signal(getattr(signal, name), signal.SIG_DFL)
