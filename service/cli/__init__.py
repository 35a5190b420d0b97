"""The `ayenay` command. Each command imports what it needs when it runs, so help is quick."""

import os
import sys


def main() -> None:
    # The matrices are small: a BLAS thread pool only adds wake-ups. Set before NumPy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from acquisition.errors import UserError
    from service.cli.app import app
    from service.cli.output import configure_output, printable

    configure_output()
    try:
        app(prog_name="ayenay")
    except UserError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
