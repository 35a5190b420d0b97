import pytest

from acquisition.files import write_recording
from acquisition.simulator.session import SimulatorSettings, simulate


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """Three people who train, one with two bad files among theirs, and one with only a bad file."""
    folder = tmp_path_factory.mktemp("cohort")

    def save(name, seed, channels=("C3", "C4", "Cz")):
        (folder / name).parent.mkdir(exist_ok=True)
        settings = SimulatorSettings(seed=seed, rate=128, effect=2, channels=channels)
        write_recording(folder / name, simulate(settings, 80))

    for seed, name in enumerate(("ada/1.xdf", "ada/2.xdf", "bo_run1.xdf", "cy.xdf")):
        save(name, seed)
    save("ada/3.xdf", 9, ("O1",))
    for name in ("ada/broken.edf", "dee.edf"):
        (folder / name).write_bytes(b"not a recording")
    return folder
