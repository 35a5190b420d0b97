"""What the page keeps for one headset."""

import asyncio

from service.asking.banks import QuestionBanks
from service.asking.menu_walk import MenuWalk
from service.asking.presenter import QuestionPresenter
from service.calibration.calibrator import Calibrator
from service.session.headset_session import HeadsetSession
from service.web.monitor import Monitor
from service.web.relax import RelaxationControl


class HeadsetPage:
    """All tabs that show the headset share it."""

    def __init__(
        self, session: HeadsetSession, banks: QuestionBanks, trainer_lock: asyncio.Lock
    ) -> None:
        self.session, self.headset = session, session.headset
        self.monitor = Monitor(session.headset)
        self.presenter = QuestionPresenter(session, banks)
        self.menu = MenuWalk(session, self.presenter)
        self.calibrator = Calibrator(session, banks, trainer_lock)
        self.relaxation = RelaxationControl(session)

    async def choose(self, name: str | None) -> None:
        """Nothing of the person before stays on the page. Hold the calibrator's claim for this."""

        def forget() -> None:
            self.calibrator.forget_runs()
            self.monitor.forget_person()
            self.menu.stop()
            self.menu.said = None

        await self.session.choose(name, forget)

    async def close(self) -> None:
        self.menu.stop()
        self.relaxation.stop()
        await self.calibrator.close()
