# The event recorder: keeps the log and the traces in RAM, and saves them when that is safe.
#
# A flash write stops the processor for up to 400 ms. So nothing is written while the permit is on
# or a stop is in progress, and the work comes in steps with scans between them.

from . import log as layout
from . import trace as traces
from .codes import (
    CAUSE_BARRED_SPEED,
    CAUSE_IMAGE_CORRUPT,
    CAUSE_NONE,
    CAUSE_OVERSPEED,
    EVENT_RESET,
    EVENT_RESET_REFUSED,
    EVENT_TRIP,
    OUTPUT_PERMIT,
)
from .compat import TYPE_CHECKING, const, micropython, ptr32, words
from .events import CAPACITY, CAUSE, COUNT_MASK, KIND, SOURCE, VALUE, WORDS
from .log import REPEATING, TIME_BARRED, TIME_RUNNING, append, count_repeat, keep_time
from .log_store import KEPT_TRACES, KIND_IMAGE, KIND_TRACE, Store
from .rules import CAUSE as RULE_CAUSE
from .rules import SETTINGS as RULE_SETTINGS
from .shaft import LONGEST_STOP_MS, MAY_BE_MOVING, RESET_BELOW, TURNING
from .signals import COUNT, SPEED, UNKNOWN, ZERO

if TYPE_CHECKING:
    from collections.abc import Generator

    from .core import Core
    from .image import Image
    from .log_store import Fresh

# What is worth a save at once is saved as soon as that is safe. These bound the wear of the rest.
FIRST_SAVE_MS = const(3000)
SAVE_EVERY_MS = const(60_000)
BOOT_LOOP = const(8)  # after this many short boots, the first save too waits SAVE_EVERY_MS

_STEP_GAP_MS = const(30)  # between steps, so that Modbus is still answered
_LONGEST_COUNT_MS = const(0x1FFFFFFF)
_BACKLOG = const(64)  # past this many uncollected events, alarms make way for trips


@micropython.viper
def _timers(rules: ptr32, barred: ptr32, signals: ptr32) -> int:
    # `barred` is a count, then the position of each barred range's time beyond its limit.
    speed = int(SPEED)
    unknown = int(UNKNOWN)
    if signals[speed] == 0 or signals[speed] == unknown:
        if signals[speed + 1] == 0 or signals[speed + 1] == unknown:
            return 0
    index = barred[0]
    while index:
        if rules[barred[index]]:
            return int(TIME_RUNNING) | int(TIME_BARRED)
        index -= 1
    return int(TIME_RUNNING)


class Recorder:
    def __init__(
        self, core: "Core | None", image: "Image | None", scan_us: int, boot_cause: int, folder: str
    ) -> None:
        self.log = log = layout.new_log()
        self.store = Store(folder)
        self.traces = traces.Traces(core, scan_us) if core else None
        self.save_due = False
        self.save_failed = False
        self.unsaved = False
        self._urgent = False  # something unsaved should not wait for SAVE_EVERY_MS
        self.undisturbed = True  # neither a permit nor a speed since boot
        self.refused_cause = CAUSE_NONE
        self.refused_source = ZERO
        self._core = core
        self._image = image
        self._signals = core.signals if core else words(COUNT)
        self._collected = 0
        self._started = False
        self._no_permit_ms = 0
        self._gap_ms = 0
        self._job: Generator[None] | None = None
        self._job_is_stale = False
        if core:
            rules = core.rules
            barred = [
                at + RULE_SETTINGS
                for at in rules.positions
                if rules.words[at + RULE_CAUSE] == CAUSE_BARRED_SPEED
            ]
            self._barred = words(1 + len(barred), [len(barred)] + barred)

        readable = self.store.load_events(log)
        layout.begin_boot(log)
        last_image = log[layout.CURRENT_IMAGE]
        log[layout.CURRENT_IMAGE] = image.checksum & layout.WORD_MASK if image else 0
        self._routine_ms = FIRST_SAVE_MS if log[layout.SHORT_BOOTS] <= BOOT_LOOP else SAVE_EVERY_MS
        self.record(
            layout.EVENT_BOOT, CAUSE_NONE if core else CAUSE_IMAGE_CORRUPT, ZERO, boot_cause
        )
        if not readable:
            self.record(layout.EVENT_LOG_LOST, CAUSE_NONE, ZERO, 0)
        if image and last_image != log[layout.CURRENT_IMAGE]:
            self.record(layout.EVENT_NEW_IMAGE, CAUSE_NONE, ZERO, image.checksum >> 30)

    def record(self, kind: int, cause: int, source: int, value: int) -> int:
        # Logs an event without allocating. Returns its record's position, for a caller that has
        # details of its own, or 0 if it was only counted as a repeat.
        log = self.log
        what = kind | cause << layout.CAUSE_SHIFT | source << layout.SOURCE_SHIFT
        self.unsaved = True
        if kind not in REPEATING:
            # Until then a boot loop could repeat it, and wear the flash out.
            self._urgent = self._urgent or not self.undisturbed
            return append(log, self._signals, what, value)
        if count_repeat(log, what):
            return 0
        at = append(log, self._signals, what, value)
        log[at + layout.DETAIL] = log[at + layout.DETAIL + 1] = 0
        return at

    def set_clock(self, day: int, day_ms: int) -> None:
        log = self.log
        moved = day != log[layout.CLOCK_DAY] or abs(day_ms - log[layout.CLOCK_MS]) > 2000
        log[layout.CLOCK_DAY] = day
        log[layout.CLOCK_MS] = day_ms
        if moved:
            self.record(layout.EVENT_CLOCK_SET, CAUSE_NONE, ZERO, 0)

    def flush(self) -> None:
        # Has all that is in RAM saved as soon as that is safe.
        if self.traces:
            self.traces.cut_short()
        self._urgent = True

    def is_saving(self) -> bool:
        # Whether a save has begun, or will as soon as that is safe.
        return self._urgent or self._job is not None

    @micropython.native
    def after_scan(self, outputs: int, elapsed_us: int) -> bool:
        # Returns whether there was an event to collect, which is work enough for one scan.
        core = self._core
        if core is None or self.traces is None:
            self._plan_saving(keep_time(self.log, self._signals, 0, elapsed_us))
            return False
        timers = _timers(core.rules.words, self._barred, self._signals)
        elapsed_ms = keep_time(self.log, self._signals, timers, elapsed_us)
        if outputs & OUTPUT_PERMIT:
            self.undisturbed = self.save_due = False
            self._job_is_stale = True
            self._no_permit_ms = 0
            if timers and not self._started:
                self._started = True
                self.log[layout.STARTS] += 1
            elif self._started and not core.motion & MAY_BE_MOVING:
                self._started = False
        else:
            self._started = False
            if timers:
                self.undisturbed = False
                self.unsaved = True  # the run hours
            self._plan_saving(elapsed_ms)
        collecting = self._collected != core.events.count
        if collecting:
            self._collect(core)
        self.traces.sample(outputs, elapsed_ms)
        return collecting

    def save_step(self) -> None:
        # One step of saving, for when `save_due`. It allocates and stalls.
        self.save_due = False
        self._gap_ms = _STEP_GAP_MS
        try:
            if self._job is not None and self._job_is_stale:
                # Closing a file writes, so an interrupted job stays open until now.
                self._job.close()
                self._job = None
            if self._job is None:
                self._job = self._save()
                self._job_is_stale = False
            next(self._job)
            return
        except StopIteration:
            self.save_failed = False
        except (OSError, MemoryError):
            # The records stay readable in RAM, and are tried again with the next routine save.
            self.save_failed = self.unsaved = True
        self._job = None
        self._routine_ms = SAVE_EVERY_MS

    def _collect(self, core: "Core") -> None:
        events = core.events
        ring = events.words
        while True:
            backlog = (events.count - self._collected) & COUNT_MASK
            if backlog > CAPACITY:
                self._collected = (events.count - CAPACITY) & COUNT_MASK
            at = (self._collected % CAPACITY) * WORDS
            self._collected = (self._collected + 1) & COUNT_MASK
            kind = ring[at + KIND]
            if backlog <= _BACKLOG or kind not in REPEATING or kind == EVENT_RESET_REFUSED:
                break
        log = self.log
        position = self.record(kind, ring[at + CAUSE], ring[at + SOURCE], ring[at + VALUE])
        if kind == EVENT_TRIP:
            log[layout.TRIPS] += 1
            if ring[at + CAUSE] == CAUSE_OVERSPEED:
                # The guard's trip is latched before the scan has read the teeth that caused it.
                speed = self._signals[ring[at + SOURCE]]
                if ring[at + VALUE] < speed < UNKNOWN:
                    log[position + layout.VALUE] = speed
            layout.follow_peaks(log, position)
            if self.traces and not self.undisturbed:
                self.save_due = False
                self._job_is_stale = True
                if self.traces.trigger(log, position, log[layout.EVENTS] - 1):
                    log[layout.TRACES_LOST] += 1
        elif kind == EVENT_RESET:
            log[layout.RESETS] += 1
        elif kind == EVENT_RESET_REFUSED:
            log[layout.REFUSALS] += 1
            self.refused_cause = ring[at + CAUSE]
            self.refused_source = ring[at + SOURCE]

    @micropython.native
    def _plan_saving(self, elapsed_ms: int) -> None:
        if self._no_permit_ms < _LONGEST_COUNT_MS:
            self._no_permit_ms += elapsed_ms
        if self._routine_ms > 0:
            self._routine_ms -= elapsed_ms
        if self._gap_ms > 0:
            self._gap_ms -= min(elapsed_ms, 10)  # the stall itself is no gap
        elif self._urgent or self._job is not None or (self.unsaved and self._routine_ms <= 0):
            self.save_due = self._stop_is_over()

    @micropython.native
    def _stop_is_over(self) -> bool:
        core = self._core
        if core is None or self.traces is None:
            return True
        if self.traces.closing or self._collected != core.events.count:
            return False
        if not core.motion & MAY_BE_MOVING or (self.undisturbed and not core.motion & TURNING):
            return True
        # A rotor that idles in the wind, or whose probes are dead, never proves a standstill.
        for shaft in core.shafts:
            speed = self._signals[SPEED + shaft.number]
            if self._no_permit_ms < shaft.words[LONGEST_STOP_MS]:
                return False
            if speed != UNKNOWN and speed > shaft.words[RESET_BELOW]:
                return False
        return True

    def _save(self) -> "Generator[None]":
        log = self.log
        if not self.undisturbed or log[layout.UPTIME_S] >= SAVE_EVERY_MS // 1000:
            log[layout.SHORT_BOOTS] = 0
        self.unsaved = self._urgent = False
        self.store.save_events(log)
        buffers = self.traces.buffers if self.traces else []
        complete = [trace for trace in buffers if trace[traces.STATE] == traces.COMPLETE]
        complete.sort(key=traces.number_of, reverse=True)
        image = log[layout.CURRENT_IMAGE]
        if self._image is None or (not complete and self.store.holds_image(image)):
            return
        yield
        fresh: list[Fresh] = [
            (KIND_TRACE, traces.number_of(trace), image, trace) for trace in complete[:KEPT_TRACES]
        ]
        fresh.append((KIND_IMAGE, 0, image, self._image.data))
        yield from self.store.save_archive(fresh, layout.images_in(log))
        for trace in complete:
            trace[traces.STATE] = traces.SAVED
