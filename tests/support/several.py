"""Rigs of several boards, and boards whose crystals are off."""

from icestrand.host import LinkError, Rig
from icestrand.host.links.sim import SimLink

from .bench import COMMIT, SMALL, Scope
from .previewed import Hurried

SUPPLY = "milliamps = 20\nidle_milliamps = 0\nmax_amps = 0.6"  # ten white pixels


def several_text(*boards, top="", strip=""):
    """Each board is a list of its strips' lengths, or (its [[board]] keys, that list)."""
    tables, strips = [], []
    for number, board in enumerate(boards):
        keys, lengths = board if isinstance(board, tuple) else ('type = "icebreaker"', board)
        tables.append(f"[[board]]\n{keys}\n")
        strips += [
            f"[[strip]]\nchannel = {1000 * number + n}\npixels = {pixels}\n{strip}\n"
            for n, pixels in enumerate(lengths)
        ]
    return f'chip = "WS2813E"\n{top}\n' + "".join(tables + strips)


def several(*boards, **keys):
    return Rig.parse(several_text(*boards, **keys), name="rig.toml")


def banked_boards(count, pixels=256, top="", link=lambda number: "sim"):
    """iCEBreakers with three full banks each."""
    boards = (f'[[board]]\ntype = "icebreaker"\nlink = "{link(n)}"\n' for n in range(count))
    strips = (
        f"[[strip]]\nchannel = {1000 * board + 100 * bank + n}\n"
        for board in range(count)
        for bank in (1, 2, 3)
        for n in range(48)
    )
    return Rig.parse(f'chip = "WS2813"\npixels = {pixels}\n{top}\n' + "".join([*boards, *strips]))


class DriftingBoard(SimLink):
    """The gateware on a crystal that is `ppm` fast. The link keeps true time."""

    def __init__(self, ppm=0, geometry=SMALL, **options):
        self.rate, self.scope = 1 + ppm / 1e6, Scope()
        super().__init__(geometry, observers=[self.scope], **options)

    def now(self):
        return super().now() / self.rate

    def run_for(self, seconds):
        super().run_for(seconds * self.rate)

    def starts(self):
        """The true time of each frame's first edge on channel 0."""
        return [burst[0] / 48e6 / self.rate for burst in self.scope.bursts(0)]


class ModelBoard(Hurried):
    """The protocol's model in simulated time, which can be unplugged while its strips stay lit."""

    unplugged = (0, 0)  # from and until

    def __init__(self, ppm=0, read_seconds=0.0):
        super().__init__()
        self.slow, self.starts = read_seconds, []
        model, rate = self._board, 1 + ppm / 1e6
        command, status = model.command, model.status
        model.status = lambda now: status(now * rate)

        def timed(data, now):
            command(data, now * rate)
            if data[0] == COMMIT:
                self.starts.append(model._frames[-1].start / rate)

        model.command = timed

    def _check(self):
        if self.unplugged[0] <= self.now() < self.unplugged[1]:
            self._data = b""
            raise LinkError("unplugged")

    def write(self, data):
        self._check()
        super().write(data)

    def exchange(self, data):
        self._check()
        return super().exchange(data)

    reopen = _check

    def shown_at(self, time):
        """The bytes of the frame that is lit then."""
        return next(
            (f for f, at in zip(self.frames[::-1], self.starts[::-1], strict=True) if at <= time),
            b"\0",
        )
