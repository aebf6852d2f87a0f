"""How much more memory this process may take, and what is said when work needs more."""

import contextlib
import errno
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from abm.errors import BehaviourError, InputError, RunError

# What a run takes on after the check, whatever its size: compiled kernels, the solve, matplotlib.
_RESERVE = 400e6
_TRIFLE = 1e6

# A cgroup's mount, its files of limit and use, and the prefix of its counts; versions 2 and 1.
_CGROUP_FILES = {
    "": ("", "memory.max", "memory.current", ""),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}

# How a shortage shows when a thread is started, or a library is loaded.
_SIGNS = ("can't start new thread", "failed to map segment")
_WAY_OUT = "close other programs and try again, or ask for less, such as fewer agents"


class _Explained(MemoryError):
    """The cause of an error whose message already says that memory is short."""


def lacked_memory(error: BaseException | None) -> bool:
    """Say whether an error comes from a shortage of memory, which may pass."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if type(error) in (RuntimeError, ImportError) and any(s in str(error) for s in _SIGNS):
            return True
        error = error.__cause__ or (error.__context__ if error.__suppress_context__ else None)
    return False


@contextlib.contextmanager
def needing_memory(action: str) -> Iterator[None]:
    """Report a shortage of memory as what it is, even if it was taken for a damaged file."""
    try:
        yield
    except Exception as error:
        said = isinstance(error, BehaviourError) or isinstance(error.__cause__, _Explained)
        if said or not lacked_memory(error):
            raise
        raise RunError(f"there is not enough memory to {action}; {_WAY_OUT}") from _Explained(
            str(error)
        )


def check_room(needed: int, action: str) -> None:
    """Refuse to take more bytes than are left, as the system might kill the process for it."""
    if needed < _TRIFLE:
        return
    left, bound = min(_rooms())
    if needed > left:
        raise RunError(
            f"there is not enough memory to {action}, which takes {needed / 1e6:,.0f} MB of the "
            f"{max(left, 0) / 1e6:,.0f} MB {bound}; {_WAY_OUT}"
        ) from _Explained()


def check_fit(agents: int, bytes_each: int) -> None:
    """Refuse more agents than there is room for, and say how many would fit."""
    if agents * bytes_each < _TRIFLE:
        return
    left, bound = min(_rooms())
    left = max(left, 0)
    fit = int(max(left - _RESERVE, left / 4) // bytes_each)
    if agents > fit:
        # Rounded down with a margin, so that it still fits when free memory has moved a little.
        step = 10 ** max(len(str(fit)) - 2, 0)
        raise InputError(
            f"{agents:,} agents would not fit in memory; at most "
            f"{int(0.98 * fit) // step * step:,} would, at {bytes_each} bytes each in the "
            f"{left / 1e9:.1f} GB {bound}"
        ) from _Explained()


def _rooms() -> Iterator[tuple[int, str]]:
    yield psutil.virtual_memory().available, "that is free"
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for limit, taken, flag in (
            (psutil.RLIMIT_AS, used.vms, "-v"),
            (psutil.RLIMIT_DATA, used.data, "-d"),
        ):
            if (most := process.rlimit(limit)[0]) != psutil.RLIM_INFINITY:
                yield most - taken, f"that ulimit {flag} leaves"
        for room in cgroup_rooms(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")):
            yield room, "that the limit of this container or job leaves"


def cgroup_rooms(membership: Path, mounts: Path) -> list[int]:
    """Return the bytes left under each memory limit of a process's cgroups and their parents."""
    rooms = []
    with contextlib.suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            for controller in _CGROUP_FILES.keys() & controllers.split(","):
                mount, *files = _CGROUP_FILES[controller]
                group = PurePosixPath(own.lstrip("/"))
                for each in (group, *group.parents):
                    # A container sees only some of the groups, and "max" means no limit.
                    with contextlib.suppress(OSError, ValueError):
                        rooms.append(_room_in(mounts / mount / each, *files))
    return rooms


def _room_in(group: Path, limit: str, use: str, prefix: str) -> int:
    room = int((group / limit).read_text()) - int((group / use).read_text())
    with contextlib.suppress(OSError):  # cached files count as use, but give way
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        room += sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return room
