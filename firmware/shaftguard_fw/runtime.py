# The board's program: load the image, test the guard, then scan until the power goes.
#
# It reaches the chip only through `hardware`, for which the virtual board has a substitute.
# Every way out of it passes `make_safe` and ends in a reboot.

import gc
import sys

from . import board_settings
from .codes import (
    CAUSE_IMAGE_CORRUPT,
    CAUSE_SELF_TEST,
    OUTPUT_ALARM,
    OUTPUT_PERMIT,
    OUTPUT_STANDBY_PUMP,
    OUTPUT_SUPPLY_MAY_STOP,
    STATE_TRIPPED,
)
from .compat import const, micropython
from .core import Core, Inputs
from .hardware import Hardware
from .health import RESET_CRASH, RESET_MAINTENANCE, SELF_TEST_PASSED, Health
from .image import Image, ImageError
from .integrity import Integrity
from .latch import SCAN_US
from .services import Services

try:
    from micropython import heap_lock, heap_unlock
except ImportError:  # CPython
    heap_lock = heap_unlock = int

WATCHDOG_MS = const(250)  # the permit has expired long before
STALL_WATCHDOG_MS = const(8000)  # for boot and for saving, where one erase can take 400 ms
CRASH_LOOP_S = const(60)

# A bit for each eighth of two seconds, lowest first.
LED_PERMIT = const(0xFEFE)  # on, with a wink each second
LED_ALARM = const(0x0F0F)  # the permit is on, and so is an alarm
LED_READY = const(0x0001)
LED_TRIPPED = const(0x5555)
LED_NO_IMAGE = const(0x0005)
LED_BOARD_FAULT = const(0x0015)

_UNSUPERVISED = OUTPUT_ALARM | OUTPUT_STANDBY_PUMP
_NEEDS_SOUND_BOARD = OUTPUT_PERMIT | OUTPUT_SUPPLY_MAY_STOP


class Runtime:
    def __init__(self, image_path: str, hardware: Hardware, health: Health) -> None:
        self.hardware = hardware
        self.health = health
        self.inputs = Inputs()
        self.core: Core | None = None
        self._integrity: Integrity | None = None
        image = self._load(image_path)
        self.services = Services(self.core, image, hardware, health)
        gc.collect()
        if self.core:
            health.scan_period_us = self.core.latch.settings[SCAN_US]
            health.self_test = hardware.start(self.core)
            if health.self_test != SELF_TEST_PASSED:
                health.fault = CAUSE_SELF_TEST

    def _load(self, image_path: str) -> "Image | None":
        try:
            with open(image_path, "rb") as file:
                image = Image(file.read())
            settings = board_settings.load(image)
            self.hardware.configure(settings)
            core = Core(image, self.hardware.make_ring)
            self._integrity = Integrity(image.data, core, settings)
        except OSError:
            self.health.image_error = "the table image is missing"
        except MemoryError:
            self.health.image_error = "the table image does not fit in memory"
        except ImageError as error:
            self.health.image_error = str(error)
        else:
            self.core = core
            return image
        self.health.fault = CAUSE_IMAGE_CORRUPT
        return None

    def run(self) -> None:
        # Returns when the host has been granted maintenance. With the heap locked no collection
        # can begin, and a scan that allocates fails at once, not on some later day.
        hardware = self.hardware
        services = self.services
        period_us = self.health.scan_period_us
        heap_lock()
        try:
            while not services.maintenance_requested:
                hardware.wait_for_scan(period_us)
                if not self.scan() & OUTPUT_PERMIT and services.flash_work_due:
                    self._save()
        finally:
            heap_unlock()

    @micropython.native
    def scan(self) -> int:
        # Returns the OUTPUT bits.
        hardware = self.hardware
        health = self.health
        inputs = self.inputs
        core = self.core
        integrity = self._integrity
        if core is None or integrity is None:
            inputs.now_us = hardware.now_us()
            outputs = _UNSUPERVISED
        else:
            hardware.read(inputs)
            if health.fault:
                inputs.board_fault = health.fault
            outputs = core.scan(inputs)
            if inputs.board_fault:
                # A board that cannot trust its limits or its probes proves no standstill.
                outputs &= ~_NEEDS_SOUND_BOARD
            hardware.write(outputs, core)
            if integrity.finds_damage():
                health.fault = CAUSE_IMAGE_CORRUPT
                health.image_error = "the table image has changed in memory"
        self.services.after_scan(outputs, inputs.now_us)
        hardware.feed_watchdog(WATCHDOG_MS)
        if health.record_scan(inputs.now_us, hardware.now_us()):
            step = (health.uptime_s & 1) * 8 + health.beat
            hardware.set_led(self._led_pattern(outputs) >> step & 1)
        return outputs

    def _led_pattern(self, outputs: int) -> int:
        if self.core is None:
            return LED_NO_IMAGE
        if self.inputs.board_fault:
            return LED_BOARD_FAULT
        if outputs & OUTPUT_PERMIT:
            return LED_ALARM if outputs & OUTPUT_ALARM else LED_PERMIT
        return LED_TRIPPED if self.core.latch.state == STATE_TRIPPED else LED_READY

    def _save(self) -> None:
        self.hardware.feed_watchdog(STALL_WATCHDOG_MS)
        heap_unlock()
        try:
            self.services.do_flash_work()
        finally:
            heap_lock()
        self.health.excuse_stall()


def main(image_path: str) -> None:
    hardware = Hardware()
    if hardware.reset_cause == RESET_MAINTENANCE:
        return  # to the REPL, with no watchdog and every pin as the reset left it
    health = Health(hardware.reset_cause)
    try:
        try:
            hardware.feed_watchdog(STALL_WATCHDOG_MS)
            Runtime(image_path, hardware, health).run()
        finally:
            hardware.make_safe()
    except BaseException as error:  # Ctrl-C and sys.exit() too
        getattr(sys, "print_exception", print)(error)
        # A board that crashed at every boot could never be flashed again.
        if hardware.reset_cause != RESET_CRASH or health.uptime_s >= CRASH_LOOP_S:
            hardware.restart_after_crash()
            return
    hardware.enter_maintenance()
