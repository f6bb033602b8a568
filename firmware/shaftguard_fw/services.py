# All that the board does besides protecting: Modbus, the recorder, and the host's few commands.
#
# It runs after the outputs are written, reads the core, and can only ask it for a reset, which
# the core judges like the button. `after_scan` allocates nothing and does a bounded piece of work.

from . import board_settings
from . import registers as at
from .codes import CAUSE_NONE, OUTPUT_PERMIT
from .compat import TYPE_CHECKING, const, micropython
from .core import CLOCK_MASK
from .health import DEFAULT_SCAN_US, Health
from .latch import SCAN_US
from .log import EVENT_MAINTENANCE
from .modbus import Line
from .modbus_reply import (
    DEVICE_BUSY,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    Responder,
    as_file,
)
from .recorder import Recorder
from .shaft import MAY_BE_MOVING, TURNING
from .signals import ZERO

if TYPE_CHECKING:
    from .core import Core
    from .hardware import Hardware
    from .image import Image

_SCAN_WORDS = (at.SCAN_PERIOD_US + at.COUNTERS) // 2
_ARCHIVE_WORD = (at.ARCHIVE_BYTES + at.COUNTERS) // 2
_FLUSH_HOLDS_S = const(30)


class Services:
    def __init__(
        self,
        core: "Core | None",
        image: "Image | None",
        hardware: "Hardware",
        health: Health,
        folder: str = "/log",
    ) -> None:
        settings = board_settings.load(image) if image else board_settings.defaults()
        scan_us = core.latch.settings[SCAN_US] if core else DEFAULT_SCAN_US
        self.flash_work_due = False
        self.maintenance_requested = False
        self.recorder = recorder = Recorder(core, image, scan_us, health.reset_cause, folder)
        self._core = core
        self._health = health
        self._lines = [Line(port, settings[board_settings.MODBUS_UNIT]) for port in hardware.ports]
        self._allowed = at.FLAG_RESET_ALLOWED if settings[board_settings.ALLOW_RESET] else 0
        self._allowed |= at.FLAG_TEST_ALLOWED if settings[board_settings.ALLOW_TEST] else 0
        self._snapshot = at.Snapshot(image)
        self._snapshot.words[at.BOOT_CAUSE] = health.reset_cause
        files = {at.FILE_EVENTS: as_file(recorder.log, 4)}
        if image:
            files[at.FILE_IMAGE] = as_file(image.data, 1)
        for number, trace in enumerate(recorder.traces.buffers if recorder.traces else ()):
            files[at.FILE_TRACES + number] = as_file(trace, 2)
        self._responder = Responder(
            self._snapshot, files, recorder.store, self._take_snapshot, self._write
        )
        self._outputs = 0
        self._deferred = False
        self._last_us = -1
        self._flushed_s = -_FLUSH_HOLDS_S
        self._leaving: Line | None = None  # its maintenance is granted, but the reply is not out

    @micropython.native
    def after_scan(self, outputs: int, now_us: int) -> None:
        elapsed_us = (now_us - self._last_us) & CLOCK_MASK if self._last_us >= 0 else 0
        self._last_us = now_us
        self._outputs = outputs
        recorder = self.recorder
        responder = self._responder
        busy = recorder.after_scan(outputs, elapsed_us)
        self.flash_work_due = recorder.save_due
        served = responder.line
        asking = None
        for line in self._lines:
            if line.poll(elapsed_us):
                asking = line  # the bus comes last, and so before USB
            elif line is served:
                responder.line = served = None
        # A reply makes way for an event, but never twice running: a chatter must not starve it.
        self._deferred = busy and not self._deferred
        if self._deferred:
            return
        if served is not None:
            responder.step(served)
        elif asking is not None:
            responder.begin(asking)
        elif self._leaving is not None and not self._leaving.unsent:
            self._leaving = None
            self.maintenance_requested = self._is_stopped()

    def do_flash_work(self) -> None:
        # No scan runs meanwhile, so no reset can give the permit in the middle of a write.
        self.flash_work_due = False
        if self.recorder.save_due:
            self.recorder.save_step()

    @micropython.native
    def _is_stopped(self) -> bool:
        core = self._core
        if core is None:
            return True
        if self._outputs & OUTPUT_PERMIT or core.reset_requested or core.motion & TURNING:
            return False
        return self.recorder.undisturbed or not core.motion & MAY_BE_MOVING

    @micropython.native
    def _take_snapshot(self, line: Line, first: int, end: int) -> None:
        snapshot = self._snapshot
        core = self._core
        if first < at.COUNTERS:
            self._take_summary(line)
        if first < at.SIGNALS and end > at.COUNTERS:
            health = self._health
            words = snapshot.words
            snapshot.take_counters(self.recorder.log)
            words[_SCAN_WORDS] = health.scan_period_us
            words[_SCAN_WORDS + 1] = health.last_scan_us
            words[_SCAN_WORDS + 2] = health.worst_scan_us
            words[_SCAN_WORDS + 3] = health.scan_overruns
            words[_ARCHIVE_WORD] = self.recorder.store.archive_bytes
        if core is not None and first < at.SCALES and end > at.SIGNALS:
            snapshot.take_signals(core.signals)

    @micropython.native
    def _take_summary(self, line: Line) -> None:
        words = self._snapshot.words
        recorder = self.recorder
        core = self._core
        flags = self._allowed
        if line.is_usb:
            flags |= at.FLAG_ON_USB
        if self._is_stopped():
            flags |= at.FLAG_MAINTENANCE_POSSIBLE
        if recorder.unsaved or recorder.is_saving():
            flags |= at.FLAG_UNSAVED_RECORDS
        if recorder.save_failed:
            flags |= at.FLAG_SAVE_FAILED
        if core is not None and recorder.traces is not None:
            self._snapshot.take_core(core)
            if not core.motion & MAY_BE_MOVING:
                flags |= at.FLAG_STANDSTILL
            if recorder.traces.closing:
                flags |= at.FLAG_RECORDING_TRACE
        words[at.FLAGS] = flags
        words[at.OUTPUTS] = self._outputs
        words[at.SELF_TEST] = self._health.self_test
        words[at.BOARD_FAULT] = self._health.fault
        words[at.REFUSAL_CAUSE] = recorder.refused_cause
        words[at.REFUSAL_SOURCE] = recorder.refused_source
        words[at.REQUESTS] = line.requests
        words[at.BAD_FRAMES] = line.bad_frames

    def _write(self, line: Line, address: int, count: int, first_byte: int) -> int:
        value = line.frame[first_byte] << 8 | line.frame[first_byte + 1]
        if address == at.RESET and count == 1:
            return self._reset(value)
        if address == at.MAINTENANCE and count == 1:
            return self._maintain(line, value)
        if address == at.CLOCK and count == 3:
            return self._set_clock(line, value, first_byte + 2)
        return ILLEGAL_ADDRESS

    def _reset(self, key: int) -> int:
        if self._core is None or not self._allowed & at.FLAG_RESET_ALLOWED:
            return ILLEGAL_FUNCTION
        if key != at.RESET_KEY:
            return ILLEGAL_VALUE
        if self._leaving is not None:
            return DEVICE_BUSY
        self._core.reset_requested = True
        return 0

    def _maintain(self, line: Line, key: int) -> int:
        # The first request starts the saving, and the host repeats it until that is done.
        if not line.is_usb or not self._is_stopped():
            return ILLEGAL_FUNCTION
        if key != at.MAINTENANCE_KEY:
            return ILLEGAL_VALUE
        recorder = self.recorder
        now_s = self._health.uptime_s
        if now_s - self._flushed_s >= _FLUSH_HOLDS_S:
            self._flushed_s = now_s
            recorder.record(EVENT_MAINTENANCE, CAUSE_NONE, ZERO, 0)
            recorder.flush()
        if recorder.is_saving():
            return DEVICE_BUSY
        self._leaving = line
        return 0

    def _set_clock(self, line: Line, high: int, low_byte: int) -> int:
        # Unix seconds pass 2**30, so the day is found in 128ths: 86 400 = 675 * 128.
        if not line.is_usb:
            return ILLEGAL_FUNCTION
        frame = line.frame
        low = frame[low_byte] << 8 | frame[low_byte + 1]
        ms = frame[low_byte + 2] << 8 | frame[low_byte + 3]
        coarse = high << 9 | low >> 7
        if coarse < 675 or ms > 999:
            return ILLEGAL_VALUE
        self.recorder.set_clock(coarse // 675, (coarse % 675 * 128 + (low & 127)) * 1000 + ms)
        return 0
