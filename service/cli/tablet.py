"""`tablet`: the codes that pair a tablet, and the withdrawal of a pairing."""

from typing import Annotated

import typer

from acquisition.errors import UserError, listing
from service.cli import options
from service.cli.output import print_text


def tablet(
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Shut out every paired tablet, and void the code.")
    ] = False,
    address: Annotated[
        str | None, typer.Option(metavar="IP", help="Which of this computer's addresses to use.")
    ] = None,
    tablet_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="As it was given to `serve`.")
    ] = None,
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Show the QR codes of `serve --tablet` again, or withdraw the pairing."""
    from service.settings.file import load_configuration
    from service.web.tablet.addresses import local_addresses
    from service.web.tablet.codes import NO_NETWORK, print_codes
    from service.web.tablet.pairing import PairingFile

    flags = {"data_dir": data_dir, "tablet_port": tablet_port}
    settings = load_configuration(config, flags).service
    file = PairingFile(settings.data_dir)
    if withdraw:
        file.withdraw()
        print_text("Every tablet is shut out. `ayenay tablet` shows the new code.")
        return
    pairing, addresses = file.read(), local_addresses()
    if not addresses:
        raise UserError(NO_NETWORK)
    if address and address not in addresses:
        raise UserError(f"{address} is not among this computer's addresses: {listing(addresses)}.")
    print_codes(pairing, [address] if address else addresses, settings.tablet_port)
