"""Recordings on disk: a reader for each format, and the recorder."""

from acquisition.files.reading import read_recordings

__all__ = ["read_recordings"]
