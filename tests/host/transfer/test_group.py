"""Several boards under one controller: in step, and when one is lost or slow."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from icestrand.host import Controller, IcestrandWarning, InputError, LinkError, Rig
from icestrand.host.links.model import BoardModel
from icestrand.host.links.sim import SimLink
from support.bench import COMMIT, FULL, SMALL, grb
from support.previewed import Hurried, Watched
from support.returning import small_board, strip_of
from support.rigged import said, show
from support.several import DriftingBoard, ModelBoard, several, several_text


def test_each_board_gets_its_own_bytes_and_all_start_within_2_ms():
    rig = several([60, 2], [1], [3, 3, 3])
    boards = [DriftingBoard(ppm, read_latency=1e-3) for ppm in (0, 50, -50)]
    sent = []
    with Controller(rig, boards) as leds:
        for frame in np.random.default_rng(0).integers(0, 256, (5, rig.frame_bytes), np.uint8):
            leds.frame[:] = frame
            leds.show()
            sent.append({channel: grb(leds[channel]) for channel in leds})
    assert list(leds) == [0, 1, 1000, 2000, 2001, 2002]
    for channel in leds:
        assert boards[channel // 1000].scope.frames(channel % 1000) == [f[channel] for f in sent]
    assert np.ptp([board.starts() for board in boards], axis=0).max() < 2e-3


def test_crystals_100_ppm_apart_do_not_drift():
    boards = [ModelBoard(ppm, read_seconds=1e-3) for ppm in (0, 100)]
    with Controller(several([1024], [1024]), boards) as leds:
        show(leds, *[1] * 1000)  # 33 s, over which they would part by 3 ms
    assert np.ptp([board.starts for board in boards], axis=0).max() < 0.1e-3
    assert 999 / (boards[0].starts[-1] - boards[0].starts[0]) > 0.9 / leds.frame_seconds


def test_without_reconnecting_the_error_names_the_board_and_no_board_shows_the_frame():
    boards = [ModelBoard(), ModelBoard()]
    leds = Controller(several([1], [1]), boards)
    show(leds, 1)
    boards[1].unplugged = 0, 9
    with pytest.raises(LinkError, match=r"^board 1: unplugged"):
        show(leds, 2)
    assert [len(board.frames) for board in boards] == [1, 1]


def test_a_lost_board_holds_nobody_up_and_rejoins_with_the_current_picture():
    boards = [ModelBoard(), ModelBoard()]
    boards[1].unplugged = 0.5, 2
    with pytest.warns(IcestrandWarning) as warned:
        with Controller(several([10], [10]), boards, reconnect=True) as leds:
            for value in range(1, 41):
                show(leds, value)
                leds.link.sleep(0.025)
            state = leds.snapshot()
            assert (state.connected, [board.problem for board in state.boards]) == (
                False,
                ["", "unplugged"],
            )
            leds.link.sleep(3)
            assert leds.snapshot().connected and boards[1].frames[-1][0] == 40
            show(leds, 41)
    assert [frame[0] for frame in boards[0].frames[:40]] == list(range(1, 41))
    assert np.diff(boards[0].starts[:40]).max() < 0.03
    assert boards[0].starts[-1] == pytest.approx(boards[1].starts[-1], abs=1e-4)
    assert said(warned) == [
        "board 1: lost the board and will keep trying (unplugged)",
        "board 1: preview: the board is set up again",
        "board 1: is in step with the others again",
    ]


def test_a_slow_board_holds_the_others_up_once_and_still_gets_the_last_frame():
    boards = [ModelBoard(), ModelBoard()]
    with pytest.warns(IcestrandWarning, match="board 1: is not keeping up") as warned:
        with Controller(several([1024], [10]), boards, reconnect=True) as leds:
            show(leds, 1, 2)
            boards[1].slow = 0.3
            show(leds, *range(3, 101))
            assert "too slowly" in leds.snapshot().boards[1].problem
    gaps = np.diff(boards[0].starts) / leds.frame_seconds
    assert (len(gaps), (gaps > 1.1).sum(), len(warned)) == (99, 1, 1) and gaps.max() < 4
    assert boards[1].frames[-1][0] == 100 and 5 < len(boards[1].frames) < 20


@pytest.mark.filterwarnings("ignore::icestrand.host.IcestrandWarning")
def test_a_program_that_flushes_each_frame_is_not_held_up_by_a_slow_board_either():
    boards = [ModelBoard(), ModelBoard(read_seconds=0.3)]
    with Controller(several([1024], [10]), boards, reconnect=True) as leds:
        for value in range(1, 31):
            show(leds, value)
            leds.flush()
    assert np.diff(boards[0].starts).max() < 2 * leds.frame_seconds
    assert [board.frames[-1][0] for board in boards] == [30, 30]


@pytest.mark.filterwarnings("ignore::icestrand.host.IcestrandWarning")
def test_flush_waits_for_slow_boards_when_no_other_is_left():
    boards = [ModelBoard(read_seconds=0.3), ModelBoard(read_seconds=0.4)]
    with Controller(several([10], [10]), boards, reconnect=True) as leds:
        show(leds, 1, 2, 3)
        leds.flush()
        assert [board.shown_at(leds.link.now())[0] for board in boards] == [3, 3]


def test_with_every_board_lost_show_waits():
    boards = [ModelBoard(), ModelBoard()]
    with pytest.warns(IcestrandWarning):
        with Controller(several([1], [1]), boards, reconnect=True) as leds:
            boards[0].unplugged = boards[1].unplugged = 0, 2.5
            show(leds, 7)
            assert 2.5 < leds.link.now() < 4
    assert [board.frames[-1][0] for board in boards] == [7, 7]


def test_in_real_time_each_link_has_a_thread_and_none_commits_before_all_have_the_frame():
    meeting, threads = threading.Barrier(3), [set(), set(), set()]

    class Board(Watched):
        def write(self, data):
            threads[boards.index(self)].add(threading.current_thread())
            meeting.wait(30)  # so all three are being written at once
            if data[0] == COMMIT:
                assert all(board._data or len(board.frames) > len(self.frames) for board in boards)
            super().write(data)

    boards = [Board() for _ in range(3)]
    with Controller(several([2], [2], [2]), boards) as leds:
        show(leds, 1, 2, 3)
    assert [[frame[0] for frame in board.frames] for board in boards] == [[1, 2, 3]] * 3
    assert [len(own) for own in threads] == [1, 1, 1] and len(set.union(*threads)) == 3
    assert not any(thread.is_alive() for thread in set.union(*threads))


def test_in_real_time_a_board_that_hangs_is_left_behind():
    freed = threading.Event()

    class Hanging(Watched):
        def write(self, data):
            assert freed.wait(60)
            super().write(data)

    boards = [Watched(), Hanging()]
    with pytest.warns(IcestrandWarning):
        with Controller(several([2], [2]), boards, reconnect=True) as leds:
            show(leds, 1, 2, 3)
            leds.frame[:] = 0
            while not boards[0].frames or boards[0].frames[-1][0] != 3:
                boards[0].wait_for(len(boards[0].frames) + 1)
            assert boards[1].frames == []
            freed.set()
    assert boards[1].frames[-1][0] == 3


def test_reloading_moves_a_strip_to_another_board():
    boards = [ModelBoard(), ModelBoard()]
    with Controller(several([2, 2], [2]), boards) as leds:
        show(leds, 9)
        leds.reload(several([2], [2, 2]))
        leds[1001] = 5
        leds.show()
        with pytest.raises(InputError, match="`board` cannot change"):
            leds.reload(several([2], [2], [2]))
    assert [sorted(set(frame)) for frame in boards[0].frames] == [[9], [0, 9], [9], [9]]
    assert set(boards[1].frames[-1]) == {5, 9}


def test_a_board_that_was_flashed_with_fewer_channels_gets_the_frame_laid_out_for_those():
    boards, taken = [Hurried(), Hurried()], []
    with pytest.warns(IcestrandWarning):
        with Controller(several([2], [2]), boards, reconnect=True) as leds:
            show(leds, 1)
            boards[1]._board = BoardModel(replace(FULL, channels=3))
            boards[1].observe(
                lambda frame, geometry, _: taken.append(frame[geometry.header_bytes :])
            )
            show(leds, 2)
    assert taken[-1] == bytes([2] * 6)


def test_a_return_wire_is_read_on_any_board():
    board = 'type = "tinyfpga-bx"\nsense = "pin 24"'
    text = several_text([1], (board, [1, 6])) + "return_wire = true\n"
    wire = strip_of("WS2813E", 6)
    with Controller(Rig.parse(text), [SimLink(SMALL), small_board(wire)]) as leds:
        show(leds, 1)
        leds.flush()
        assert (leds.return_wire.channel, leds.return_wire.state) == (1001, "ok")


def test_a_link_for_each_board():
    with pytest.raises(InputError, match="has 2 boards; pass a link for each"):
        Controller(several([1], [1]), ModelBoard())
