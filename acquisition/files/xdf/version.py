"""The version of ayenay's recording format, which the file header states."""

VERSION_FIELD = "ayenay_format"
# 2: every string stream has one channel, and no stream says that it can drop samples.
FORMAT_VERSION = 2
READABLE_VERSIONS = ("1", "2")
