"""A power budget that several boards share, when one of them is lost or slow."""

from contextlib import suppress

import numpy as np
import pytest

from icestrand.host import Controller, InputError, LinkError
from support.bench import COMMIT
from support.rigged import show
from support.several import SUPPLY, ModelBoard, several

pytestmark = pytest.mark.filterwarnings("ignore::icestrand.host.IcestrandWarning")


def most_amps(boards):
    """At any moment, not counting the microseconds between commits that go together."""
    changes = [start + 1e-4 for board in boards for start in board.starts]
    return max(sum(sum(board.shown_at(time)) for board in boards) for time in changes) * 0.02 / 255


@pytest.mark.parametrize("fault", ["unplugged", "slow"])
@pytest.mark.parametrize("smooth", ["", "smooth = true"])
def test_a_shared_supply_holds_while_a_board_is_stuck_on_a_bright_frame(fault, smooth):
    boards, rng = [ModelBoard(), ModelBoard()], np.random.default_rng(0)
    rig = several([10], [10], top=f"{SUPPLY}\n{smooth}", strip="skip_end = 250")  # fewer refreshes
    with Controller(rig, boards, reconnect=True) as leds:
        leds[1000] = 204  # four fifths of the supply
        leds.show()
        setattr(boards[1], fault, {"unplugged": (leds.link.now(), 1.2), "slow": 0.2}[fault])
        leds[0], leds[1000] = 255, 0
        leds.show()
        leds.link.sleep(0.03)
        assert set(boards[0].shown_at(leds.link.now())[:30]) <= {50, 51}
        for _ in range(30):
            leds[0], leds[1000] = rng.integers(0, 256, 2)
            leds.show()
            leds.link.sleep(0.02)
        boards[1].slow = 0
        leds[0], leds[1000] = 255, 0
        leds.show()
        leds.link.sleep(2)
        assert set(boards[0].frames[-1][:30]) == {255}
    assert 0.59 < most_amps(boards) <= 0.6 + 1e-9


def assert_within_the_supply(boards):
    assert most_amps(boards) <= 0.6 + 1e-9


class LostAtCommit(ModelBoard):
    """Once armed, it is cut off between a frame's data and its commit, and only a read tells."""

    armed = False

    def write(self, data):
        if self.armed and data[0] == COMMIT:
            self.unplugged = 0, np.inf
        else:
            super().write(data)


@pytest.mark.parametrize("reconnect", [False, True])
@pytest.mark.parametrize("lost", [0, 1, 2])
def test_it_holds_when_a_board_is_lost_just_as_the_current_moves(lost, reconnect):
    boards = [LostAtCommit(read_seconds=1e-3) for _ in range(3)]
    rig = several([10], [10], [10], top=SUPPLY)
    with suppress(LinkError), Controller(rig, boards, reconnect=reconnect) as leds:
        leds[0], leds[1000], leds[2000] = 0, 204, 51
        leds.show()
        boards[lost].armed = True
        leds[0], leds[1000], leds[2000] = 204, 0, 51
        leds.show()
    assert boards[lost].unplugged == (0, np.inf)
    assert_within_the_supply(boards)
    if reconnect and lost != 0:  # what board 1 leaves is shared as 204 to 51
        assert boards[0].frames[-1][0] == (204 if lost == 2 else 40)


def test_it_holds_when_a_board_is_lost_between_taking_a_frame_and_saying_so():
    class LostAfterCommit(ModelBoard):
        def write(self, data):
            super().write(data)
            if len(self.frames) == 2:
                self.unplugged = 0, np.inf

    boards = [ModelBoard(), LostAfterCommit()]
    with Controller(several([10], [10], top=SUPPLY), boards, reconnect=True) as leds:
        for leds[0], leds[1000] in (0, 0), (0, 204), (0, 0), (255, 0):
            leds.show()
    assert boards[1].frames[-1][0] == 204 and boards[0].frames[-1][0] in (50, 51)


@pytest.mark.parametrize("seed", range(12))
def test_it_holds_through_random_faults_and_all_end_on_the_last_picture(seed):
    rng, boards = np.random.default_rng(seed), [ModelBoard(read_seconds=1e-3) for _ in range(3)]
    rig = several([10], [5, 5], [10], top=SUPPLY, strip="max_amps = 0.4")
    with Controller(rig, boards, reconnect=True) as leds:
        for _ in range(60):
            board, soon = rng.choice(boards), leds.link.now() + rng.uniform(0, 0.005)
            if (fault := rng.integers(12)) == 0:
                board.unplugged = soon, soon + rng.choice([0.001, 0.5, 2])
            elif fault < 4:
                board.slow = rng.choice([0.001, 0.001, 0.03, 0.2])
            for channel in leds:
                leds[channel] = rng.choice([0, 100, 255])
            leds.show()
            leds.link.sleep(rng.choice([0, 0.02, 0.3]))
        show(leds, 255)
        leds.link.sleep(10)
        # The strips' own limits leave 0.4, 0.3 twice and 0.4 A, which share 0.6.
        assert [board.frames[-1][0] for board in boards] == pytest.approx([72, 109, 72], abs=3)
    assert_within_the_supply(boards)


def test_boards_start_a_read_apart_only_when_current_moves_at_the_limit():
    boards = [ModelBoard(read_seconds=1e-3) for _ in range(2)]
    with Controller(several([10], [10], top=SUPPLY), boards) as leds:
        for leds[0], leds[1000] in (100, 20), (20, 100), (255, 255), (255, 255), (255, 0), (0, 255):
            leds.show()
    lead = np.subtract(boards[1].starts, boards[0].starts)
    assert np.abs(lead).max() < 2e-3
    assert np.round(lead, 3).tolist() == [0, 0, 0, 0, -0.001, 0.001]


@pytest.mark.parametrize("fault", ["unplugged", "slow"])
def test_a_board_that_is_behind_takes_no_more_than_its_share(fault):
    boards = [ModelBoard(), ModelBoard()]
    with Controller(several([10], [10], top=SUPPLY), boards, reconnect=True) as leds:
        show(leds, 20)
        setattr(boards[1], fault, {"unplugged": (0, 99), "slow": 0.2}[fault])
        for _ in range(100):
            show(leds, 255)
            leds.link.sleep(0.03)
    assert {frame[0] for frame in boards[0].frames[1:]} == {127}
    assert_within_the_supply(boards)


@pytest.mark.parametrize("pause", [0, 0.3])
def test_frames_that_never_reached_a_lost_board_cost_the_others_nothing(pause):
    boards = [ModelBoard(), ModelBoard()]
    with Controller(several([10], [5, 5], top=SUPPLY), boards, reconnect=True) as leds:
        show(leds, 0)
        boards[1].unplugged = 0, 3
        for leds[0], leds[1000], leds[1001] in [(0, 255, 255), (255, 0, 0), (100, 0, 255)] * 2:
            leds.show()
            leds.link.sleep(pause)
        assert [frame[0] for frame in boards[0].frames] == [0, 0, 255, 100, 0, 255, 100]
        leds.link.sleep(5)
    assert boards[1].frames[1] == boards[1].frames[-1] and max(boards[1].frames[1]) == 255
    assert_within_the_supply(boards)


def test_a_still_picture_gets_the_current_that_a_slow_board_gives_up():
    boards = [ModelBoard(), ModelBoard()]
    with Controller(several([10], [10], top=SUPPLY), boards, reconnect=True) as leds:
        leds[1000] = 204
        leds.show()
        boards[1].slow = 0.2
        leds[0], leds[1000] = 255, 0
        leds.show()
        leds.link.sleep(3)
        assert boards[0].frames[1][0] <= 51 and boards[0].frames[-1][0] == 255
        assert "too slowly" in leds.snapshot().boards[1].problem
    assert_within_the_supply(boards)


def test_it_holds_after_a_reload_which_waits_only_for_a_lost_board_that_is_lit():
    boards, rig = [ModelBoard(), ModelBoard()], several([10], [10], top=SUPPLY)
    with Controller(rig, boards, reconnect=True) as leds:
        leds.reload(several([10], [10], top=f"{SUPPLY}\nbrightness = 0.8"))
        leds[1000] = 255
        leds.show()
        boards[1].unplugged = 0, 99
        leds[0], leds[1000] = 255, 0
        leds.show()
        with pytest.raises(InputError, match=r"^board 1: it may still be lit"):
            leds.reload(rig)
    assert boards[0].frames[-1][0] in (50, 51)
    assert_within_the_supply(boards)
