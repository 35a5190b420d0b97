"""The simulated EEG: a running background, with reactions added at chosen samples."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.simulator import evoked, face
from acquisition.types import Floats

Mood: TypeAlias = Literal["rest", "pleasant", "unpleasant"]

PAPER_CHANNELS = ("Fp1", "Fp2", "F3", "F4", "Fz", "C3", "C4", "Cz")
FULL_CHANNELS = (*PAPER_CHANNELS, "T7", "T8", "Pz", "O1")
MUSE_CHANNELS = ("TP9", "AF7", "AF8", "TP10")

EFFECT_LEAD_S = 0.5  # The yes/no effect peaks this long before the response.
EFFECT_HZ = (18.0, 22.0)
EFFECT_CHANNELS = {"yes": "C3", "no": "C4"}
# Each pair is phase-coupled with its sum.
MOOD_PAIRS_HZ: dict[Mood, tuple[tuple[float, float], ...]] = {
    "rest": (),
    "pleasant": ((6, 8), (15, 17)),
    "unpleasant": ((4, 25), (6, 31)),
}

_PINK_CORNERS_HZ = (0.3, 1.2, 4.8, 19.2, 76.8)
_ALPHA_HZ = 10.0


class Person:
    """Signal is made in fixed blocks, so it does not depend on how it is read."""

    def __init__(
        self, channels: Sequence[str], rate: float, seed: int, effect: float, mains_hz: float
    ) -> None:
        self.channels = tuple(channels)
        self.rate = rate
        self.count = 0
        self.eyes_closed = self.is_counting = False
        self.mood: Mood = "rest"
        self._effect = effect
        self._mains_hz = mains_hz
        self._noise, self._rng = np.random.default_rng(seed).spawn(2)
        self._block = round(rate / 4)
        self._made = 0
        self._ready: Floats = np.zeros((0, len(channels)))
        self._reactions: list[tuple[int, Floats]] = []
        self._flickers: list[tuple[int, Floats]] = []  # Looking away ends these early.
        poles = [np.exp(-2 * np.pi * corner / rate) for corner in _PINK_CORNERS_HZ]
        self._pink_filters = _LowPasses(poles, self._block)
        self._alpha_filter = _LowPasses([np.exp(-1 / rate)], self._block)
        self._posterior = self._spread({"O1": 1, "Oz": 1, "O2": 1, "Pz": 0.8}, elsewhere=0.5)
        self._central = self._spread({"C3": 1, "C4": 1, "Cz": 0.7}, elsewhere=0.2)
        self._temporal = self._spread({"T7": 1, "T8": 1})
        self._mood_phases = self._noise.uniform(0, 2 * np.pi, (2, 2))
        self._meant_blinks: list[int] = []
        self._next_blink = round(self._noise.uniform(3, 12) * rate)

    def read(self, n: int) -> Floats:
        """The next (n, n_channels) samples in µV."""
        while len(self._ready) < n:
            self._ready = np.concatenate((self._ready, self._background()))
        samples, self._ready = self._ready[:n].copy(), self._ready[n:]
        stop = self.count + n
        for start, wave in (*self._reactions, *self._flickers):
            first, last = max(start, self.count), min(start + len(wave), stop)
            if first < last:
                samples[first - self.count : last - self.count] += wave[
                    first - start : last - start
                ]
        self._reactions = [(at, wave) for at, wave in self._reactions if at + len(wave) > stop]
        self._flickers = [(at, wave) for at, wave in self._flickers if at + len(wave) > stop]
        self.count = stop
        return samples.astype(np.float32)

    def respond(self, index: int, answer: Literal["yes", "no"]) -> None:
        """Prepare a response at sample `index`: a beta burst and a slow wave on one side.

        The readiness potential at Cz is the same for both answers.
        """
        time = np.arange(round(0.6 * self.rate)) / self.rate
        bump = np.hanning(len(time))
        phase = 2 * np.pi * (self._rng.uniform(*EFFECT_HZ) * time + self._rng.random())
        strength = self._effect * self._rng.lognormal(0, 0.25)
        wave = np.outer(
            strength * bump * (9 * np.sin(phase) - 6), self._spread({EFFECT_CHANNELS[answer]: 1})
        ) + np.outer(-14 * bump, self._spread({"Cz": 1, "Fz": 0.5, "C3": 0.4, "C4": 0.4}))
        self._reactions.append((index - round((EFFECT_LEAD_S + 0.3) * self.rate), wave))

    def attend(self, index: int) -> None:
        """An attended stimulus: frontal and parietal waves that share their coupled phases."""
        time = np.arange(round(0.6 * self.rate)) / self.rate
        delta, theta, alpha = self._rng.uniform(0, 2 * np.pi, 3)
        waves = {2: delta, 6: theta, 10: alpha, 8: delta + theta, 16: theta + alpha}
        wave = sum(np.cos(2 * np.pi * hz * time + phase) for hz, phase in waves.items())
        fade = np.minimum(1, 6 * np.hanning(len(time)))
        self._reactions.append((index, np.outer(7 * wave * fade, self._spread({"Fz": 1, "Pz": 1}))))

    def meet_word(self, index: int, attended: bool) -> None:
        """A word starts at sample `index`. The one that the person counts adds a P300."""
        wave = self._evoke(evoked.sensory_wave(self.rate), evoked.VISUAL_REACH)
        if attended:
            wave += self._evoke(evoked.p300_wave(self.rate, self._rng), evoked.P300_REACH)
        self._reactions.append((index, wave))

    def look_at(self, index: int, hz: float, seconds: float) -> None:
        self.look_away(index)
        wave = evoked.flicker_wave(self.rate, hz, seconds, self._rng)
        self._flickers.append((index, self._evoke(wave, evoked.VISUAL_REACH)))

    def look_away(self, index: int) -> None:
        self._flickers = [(at, wave[: index - at]) for at, wave in self._flickers if at < index]

    def blink(self, index: int) -> None:
        """A deliberate blink that peaks at sample `index`."""
        start = index - round(face.BLINK_S / 2 * self.rate)
        self._meant_blinks = [at for at in self._meant_blinks if at > self.count - self.rate]
        self._meant_blinks.append(start)
        wave = face.blink_wave(self.rate, self._rng)
        self._reactions.append((start, np.outer(wave, face.blink_reach(self.channels))))

    def clench(self, index: int) -> None:
        self._reactions.append((index, face.clench_wave(self.rate, len(self.channels), self._rng)))

    def forget_reactions(self) -> None:
        self.look_away(self.count)
        self._reactions = [(at, wave) for at, wave in self._reactions if at < self.count]

    def _evoke(self, wave: Floats, reach: dict[str, float]) -> Floats:
        return np.outer(self._effect * wave, self._spread(reach, evoked.ELSEWHERE))

    def _spread(self, weights: dict[str, float], elsewhere: float = 0.0) -> Floats:
        return np.array([weights.get(name, elsewhere) for name in self.channels])

    def _background(self) -> Floats:
        time = (self._made + np.arange(self._block)) / self.rate
        self._made += self._block
        if self._next_blink < self._made:
            self._blink_naturally()
        mains = 4 * np.sin(2 * np.pi * self._mains_hz * time)[:, None]
        return np.asarray(self._pink() + self._alpha(time) + self._coupling(time) + mains)

    def _pink(self) -> Floats:
        """Equal-power low-passed noises, two octaves apart, add up to 1/f."""
        shape = (len(_PINK_CORNERS_HZ), self._block, len(self.channels) + 1)
        total = self._pink_filters(self._noise.standard_normal(shape)).sum(axis=0)
        shared_reference = 2 * total[:, :1]
        return np.asarray(3.5 * total[:, 1:] + shared_reference)

    def _alpha(self, time: Floats) -> Floats:
        """Two sources whose amplitude and phase wander, so that alpha comes and goes."""
        white = self._noise.standard_normal((self._block, 4)).view(complex)
        envelope = self._alpha_filter(white)[0]
        sources = (envelope * np.exp(2j * np.pi * _ALPHA_HZ * time)[:, None]).real
        strength = 7 if self.is_counting else 16 if self.eyes_closed else 3
        gains = np.array([strength * self._posterior, 2 * self._central])
        return np.asarray(sources @ gains)

    def _coupling(self, time: Floats) -> Floats:
        wander = self._noise.normal(0, 2 / np.sqrt(self.rate), (self._block, 2, 2))
        phases = self._mood_phases + wander.cumsum(axis=0)
        self._mood_phases = phases[-1]
        wave = np.zeros(self._block)
        for i, pair in enumerate(MOOD_PAIRS_HZ[self.mood] if self._temporal.any() else ()):
            angles = 2 * np.pi * np.outer(time, pair) + phases[:, i]
            wave += np.cos(angles).sum(axis=1) + np.cos(angles.sum(axis=1))
        return 4 * wave[:, None] * self._temporal

    def _blink_naturally(self) -> None:
        wave = np.outer(face.blink_wave(self.rate, self._noise), face.blink_reach(self.channels))
        just_blinked = any(abs(at - self._next_blink) < self.rate for at in self._meant_blinks)
        if not (self.eyes_closed or just_blinked):
            self._reactions.append((self._next_blink, wave))
        self._next_blink += round(self._noise.uniform(3, 12) * self.rate)


class _LowPasses:
    """One-pole filters of unit power. A block is short enough for their closed form."""

    def __init__(self, poles: Sequence[float], block: int) -> None:
        self._poles = np.reshape(poles, (-1, 1, 1))
        self._decay = self._poles ** np.arange(block)[:, None]
        self._gains = np.sqrt(1 - self._poles**2)
        self._state = np.zeros_like(self._poles)

    def __call__(self, white: NDArray[Any]) -> NDArray[Any]:
        """The next block of each filter, as (n_poles, block, n_sources)."""
        summed = (white / self._decay).cumsum(axis=1)
        output: NDArray[Any] = self._decay * (self._state + self._gains * summed)
        self._state = self._poles * output[:, -1:]
        return output
