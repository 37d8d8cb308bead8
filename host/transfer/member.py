"""One of several boards, and the jobs that its worker has been given."""

from collections.abc import Callable, Sequence

from ...common.interrupts import Job
from .connection import Connection, Rendered
from .worker import Worker


class GroupMember:
    """A board of the group, with the worker that alone uses its link."""

    wire: slice  # its part of a frame's wire bytes

    def __init__(self, number: int, connection: Connection) -> None:
        self.number, self.connection = number, connection
        self.worker = Worker(connection.link)
        self.jobs: list[Job[None]] = []  # until their results have been taken
        self.started_at = self.ended_at = 0.0  # the last of them
        self.behind = False  # the others do not wait for it
        self.given: Rendered | None = None  # the last frame that it was to show

    def start(self, step: Callable[[], object]) -> None:
        def timed() -> None:
            self.started_at = self.connection.link.now()
            try:
                step()
            finally:
                self.ended_at = self.connection.link.now()

        self.jobs.append(self.worker.submit(timed))

    def is_done_by(self, deadline: float) -> bool:
        """Wait until then at most. A simulated board has run its jobs, on a clock of its own."""
        link = self.connection.link
        if not link.real_time:
            return self.ended_at <= deadline
        return not self.jobs or self.jobs[-1].wait(deadline - link.now())

    def take_jobs(self) -> list[Job[None]]:
        jobs, self.jobs = self.jobs, []
        return jobs


def raise_first_error(members: Sequence[GroupMember]) -> None:
    """Take the finished jobs of these boards. One failure may bring others, which are dropped."""
    for job in [job for member in members for job in member.take_jobs()]:
        job.result()
