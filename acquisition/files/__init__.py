"""Recordings on disk: a reader for each format, and the recorder."""

from acquisition.files.reading import read_files, read_recordings
from acquisition.files.recorder import Recorder
from acquisition.files.writing import write_recording

__all__ = ["Recorder", "read_files", "read_recordings", "write_recording"]
