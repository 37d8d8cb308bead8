"""Several boards in real time, when frames come as fast as their links take them."""

import gc
import math
import threading
import time

import pytest

from icestrand.host import Controller, IcestrandWarning, LinkError
from icestrand.host.links.costs import FULL_SPEED, spi_costs
from support.bench import FULL, WRITE
from support.previewed import Watched
from support.rigged import show
from support.several import SUPPLY, several

SLOW_LINK = spi_costs(1e6, 1e6)  # a frame takes 4 ms, and limits the rate
NEXT_CALLS = Controller.show, Controller.flush, Controller.close


class Gated(Watched):
    """Takes data only while its gate is open, and fails once it is unplugged."""

    unplugged = False

    def __init__(self, costs=SLOW_LINK):
        super().__init__(FULL, costs)
        self.gate = threading.Event()
        self.gate.set()

    def write(self, data):
        assert data[0] != WRITE or self.gate.wait(30)
        self.reopen()
        super().write(data)

    def exchange(self, data):
        self.reopen()
        return super().exchange(data)

    def reopen(self):
        if self.unplugged:
            raise LinkError("unplugged")


def firsts(boards):
    return [[frame[0] for frame in board.frames] for board in boards]


@pytest.fixture
def prompt(monkeypatch):
    """Every frame but the first counts as prompt, and no board as slow, on however busy a host."""
    monkeypatch.setattr("icestrand.host.transfer.group_refresher._PROMPT_SHARE", math.inf)
    monkeypatch.setattr("icestrand.host.transfer.group._LEAST_TIMEOUT_SECONDS", 60)


@pytest.fixture
def boards():
    return [Gated(), Gated()]


def leave_on_its_way(leds, boards, value):
    """Show a frame that the second board cannot take yet."""
    boards[1].gate.clear()
    show(leds, value)


def open_soon(board):
    threading.Timer(0.05, board.gate.set).start()


def test_show_returns_early_and_no_board_starts_before_all_have_the_frame(prompt, boards):
    with Controller(several([10], [10]), boards) as leds:
        show(leds, 1)
        leave_on_its_way(leds, boards, 2)
        assert firsts(boards) == [[1], [1]]
        boards[1].gate.set()
        show(leds, *range(3, 21))
    assert firsts(boards) == [list(range(1, 21))] * 2


def test_the_last_frame_of_a_run_needs_no_further_call(prompt, boards):
    with Controller(several([10], [10]), boards) as leds:
        show(leds, 1)
        leave_on_its_way(leds, boards, 2)
        boards[1].gate.set()
        for board in boards:
            board.wait_for(2)
        assert firsts(boards) == [[1, 2]] * 2


@pytest.mark.parametrize(
    ("then", "shown"),
    [
        (Controller.flush, [1, 2]),
        (Controller.close, [1, 2]),
        (Controller.blank, [1, 2, 0]),
        (lambda leds: leds.reload(several([12], [12], top="brightness = 0.5")), [1, 2, 1]),
        (lambda leds: (leds.set_master(0.5), leds.flush()), [1, 2, 1]),
        (lambda leds: (leds.set_master(0.5), leds._worker.call(leds._refresher.tick)), [1, 2, 1]),
    ],
)
def test_other_calls_see_it_through_first(prompt, boards, no_ticks, then, shown):
    with Controller(several([10], [10]), boards) as leds:
        show(leds, 1)
        leave_on_its_way(leds, boards, 2)
        open_soon(boards[1])
        then(leds)
        assert firsts(boards) == [shown] * 2


@pytest.fixture
def no_ticks(monkeypatch):
    """As when the next call comes before the tick that would commit the frame."""
    monkeypatch.setattr("icestrand.host.transfer.worker.Worker._due", math.inf)


def test_a_program_that_ends_without_closing_sees_it_through_too(prompt, boards, no_ticks):
    leds = Controller(several([10], [10]), boards)
    show(leds, 1)
    leave_on_its_way(leds, boards, 2)
    boards[1].gate.set()
    del leds
    gc.collect()
    for board in boards:
        board.wait_for(2)
    assert firsts(boards) == [[1, 2]] * 2


@pytest.mark.parametrize("then", NEXT_CALLS)
def test_a_failure_meanwhile_is_raised_by_the_next_call(prompt, boards, no_ticks, then):
    leds = Controller(several([10], [10]), boards)
    show(leds, 1)
    leave_on_its_way(leds, boards, 2)
    boards[1].unplugged = True
    boards[1].gate.set()
    with pytest.raises(LinkError, match=r"^board 1: unplugged"):
        then(leds)
    assert firsts(boards) == [[1], [1]]


@pytest.mark.parametrize("then", NEXT_CALLS)
def test_a_board_lost_meanwhile_keeps_its_share_of_a_supply(prompt, boards, no_ticks, then):
    with pytest.warns(IcestrandWarning, match="board 1: lost the board"):
        with Controller(several([10], [10], top=SUPPLY), boards, reconnect=True) as leds:
            leds[1000] = 204
            leds.show()
            boards[1].gate.clear()
            leds[0], leds[1000] = 255, 0
            leds.show()
            boards[1].unplugged = True
            boards[1].gate.set()
            then(leds)
    assert firsts(boards) in ([[0, 50], [204]], [[0, 51], [204]])


@pytest.mark.filterwarnings("ignore::icestrand.host.IcestrandWarning")
def test_nothing_is_sent_after_closing_if_a_board_was_lost_at_the_end(prompt, boards, no_ticks):
    with Controller(several([10], [10], top=SUPPLY), boards, reconnect=True) as leds:
        show(leds, 1)
        boards[1].unplugged = True
    assert firsts(boards) == [[1], [1]]


def test_no_frame_is_left_on_its_way_while_a_board_is_behind(prompt, boards):
    with pytest.warns(IcestrandWarning, match="board 0: lost the board"):
        with Controller(several([10], [10]), boards, reconnect=True) as leds:
            boards[0].unplugged = True
            show(leds, 1)
            boards[1].gate.clear()
            open_soon(boards[1])
            show(leds, 2)
            assert firsts(boards) == [[], [1, 2]]


def test_a_caller_that_is_slower_than_the_links_waits_as_with_one_board(boards):
    with Controller(several([10], [10]), boards) as leds:
        show(leds, 1)
        time.sleep(leds.frame_seconds)
        boards[1].gate.clear()
        open_soon(boards[1])
        show(leds, 2)
        assert firsts(boards) == [[1, 2]] * 2


def test_any_caller_waits_if_the_strips_limit_the_rate(prompt):
    boards = [Gated(FULL_SPEED), Gated(FULL_SPEED)]
    with Controller(several([10], [10]), boards) as leds:
        show(leds, 1)
        boards[1].gate.clear()
        open_soon(boards[1])
        show(leds, 2)
        assert firsts(boards) == [[1, 2]] * 2
