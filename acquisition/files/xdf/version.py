"""The version of ayenay's recording format, which the file header states."""

VERSION_FIELD = "ayenay_format"
# Since version 2, every string stream has one channel, and no stream sets `can_drop_samples`.
FORMAT_VERSION = 2
READABLE_VERSIONS = ("1", "2")
