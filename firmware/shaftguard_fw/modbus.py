# Modbus RTU framing on one port (Modbus over Serial Line V1.02, section 2.5).
#
# Bytes carry no timestamps and are polled once a scan, so a silence of 3.5 characters between two
# frames can pass unseen. Other units' frames are therefore also ended by their length and CRC. A
# frame for this unit counts only once a silence has followed it.

from array import array

from .compat import TYPE_CHECKING, const, micropython, ptr32, words

if TYPE_CHECKING:
    from typing import Protocol

    class Port(Protocol):
        character_us: int  # 0 on USB

        def readinto(self, buffer: bytearray) -> int: ...
        def write(self, buffer: bytearray, count: int) -> bool: ...


# Viper knows these by name.
ptr8 = ptr32
ptr16 = ptr32

BROADCAST = const(0)
DIRECT_UNIT = const(255)  # also answered on USB, where there is no other unit
FRAME_BYTES = const(256)
CRC_START = const(0xFFFF)

_CHUNK_BYTES = const(48)  # a scan; 115 200 baud brings 23 in 2 ms
_LEAST_SILENCE_US = const(1750)
_USB_SILENCE_US = const(3000)  # packets of one write come within a millisecond of each other
_STALL_US = const(100_000)
_SPOILT = const(FRAME_BYTES + 2)

_LENGTH = const(0)  # stops counting once it is beyond FRAME_BYTES
_CRC = const(1)
_UNIT = const(2)
_OTHER_UNIT = const(3)
_ZERO_MAY_FOLLOW = const(4)
_ECHO_LENGTH = const(5)
_WORDS = const(6)


def _crc_table() -> "array[int]":
    table = array("H", bytearray(512))
    for byte in range(256):
        crc = byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
        table[byte] = crc
    return table


_CRC_TABLE = _crc_table()


@micropython.viper
def extend_crc(crc: int, data: ptr8, at: int, end: int) -> int:
    table = ptr16(_CRC_TABLE)  # type: ignore
    while at < end:
        crc = (crc >> 8) ^ table[(crc ^ data[at]) & 0xFF]
        at += 1
    return crc


@micropython.viper
def _ends_here(s: ptr32, frame: ptr8, reply: ptr8, length: int) -> int:
    # For a frame whose CRC has just come out right: whether it is whole, and none of our business.
    unit = frame[0]
    if unit == BROADCAST or unit == s[_UNIT] or unit == s[_OTHER_UNIT]:
        if length != s[_ECHO_LENGTH] or frame[1] != reply[1]:
            return 0
        if frame[length - 1] != reply[length - 1] or frame[length - 2] != reply[length - 2]:
            return 0
        s[_ECHO_LENGTH] = 0
        return 1
    function = frame[1]
    asking = 8
    answering = 8
    if function >= 0x80:
        asking = answering = 5
    elif function <= 4:
        answering = 5 + frame[2]
    elif function == 15 or function == 16:
        asking = 9 + frame[6]
    elif function > 6:
        asking = length
        answering = length + 1
    if length != asking and length != answering:
        return 0
    # A CRC that ends in a zero byte comes out right one byte early.
    if asking == length + 1 or answering == length + 1:
        s[_ZERO_MAY_FOLLOW] = 1
    return 1


@micropython.viper
def _receive(s: ptr32, frame: ptr8, reply: ptr8, chunk: ptr8, count: int) -> int:
    table = ptr16(_CRC_TABLE)  # type: ignore
    length = s[_LENGTH]
    crc = s[_CRC]
    index = 0
    while index < count and length <= FRAME_BYTES:
        byte = chunk[index]
        index += 1
        if length == 0 and s[_ZERO_MAY_FOLLOW]:
            s[_ZERO_MAY_FOLLOW] = 0
            if byte == 0:
                continue
        frame[length] = byte
        length += 1
        crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
        if crc == 0 and length >= 4 and int(_ends_here(s, frame, reply, length)):
            length = 0
            crc = CRC_START
    s[_LENGTH] = length
    s[_CRC] = crc
    return 0


class Line:
    # One port. `request_bytes` is above 0 while a request in `frame` awaits its `reply`.

    def __init__(self, port: "Port", unit: int) -> None:
        self.is_usb = port.character_us == 0
        self.frame = bytearray(FRAME_BYTES + 1)
        self.reply = bytearray(FRAME_BYTES)
        self.request_bytes = 0
        self.unsent = 0  # the bytes of a reply that the port has not yet taken
        self.requests = 0
        self.bad_frames = 0
        self._port = port
        self._chunk = bytearray(_CHUNK_BYTES)
        self._words = words(_WORDS, (0, CRC_START, unit, DIRECT_UNIT if self.is_usb else unit))
        self._silence_us = max(_LEAST_SILENCE_US, 7 * port.character_us // 2)
        if self.is_usb:
            self._silence_us = _USB_SILENCE_US
        self._silence_left_us = 0
        self._echo_left_us = 0

    @micropython.native
    def poll(self, elapsed_us: int) -> int:
        # Returns `request_bytes`.
        if elapsed_us > _STALL_US and not self.is_usb:
            # The master may have given up and moved on, and a late reply would collide.
            self.request_bytes = self.unsent = 0
            self._words[_LENGTH] = _SPOILT
            self._silence_left_us = 1
        count = self._port.readinto(self._chunk)
        if count:
            self.request_bytes = self.unsent = 0  # the master has stopped waiting
            _receive(self._words, self.frame, self.reply, self._chunk, count)
            self._silence_left_us = self._silence_us
            return 0
        if self._silence_left_us > 0:
            self._silence_left_us -= elapsed_us
            if self._silence_left_us <= 0:
                self._end_frame()
        if self._echo_left_us > 0:
            self._echo_left_us -= elapsed_us
            if self._echo_left_us <= 0:
                self._words[_ECHO_LENGTH] = 0
        if self.unsent:
            self._send()
        return self.request_bytes

    def answer(self, length: int, crc: int) -> None:
        # Sends the first `length` bytes of `reply`, whose CRC is given, in the next scan.
        self.request_bytes = 0
        if self.frame[0] != BROADCAST:
            self.reply[length] = crc & 0xFF
            self.reply[length + 1] = crc >> 8
            self.unsent = length + 2

    def _end_frame(self) -> None:
        s = self._words
        length = s[_LENGTH]
        if 4 <= length <= FRAME_BYTES and s[_CRC] == 0:
            unit = self.frame[0]
            if unit == s[_UNIT] or unit == s[_OTHER_UNIT] or unit == BROADCAST:
                # No request has the exception bit, and answering one could start a ping-pong.
                if self.frame[1] < 0x80:
                    self.request_bytes = length
                    self.requests = (self.requests + 1) & 0xFFFF
        elif 0 < length < _SPOILT:
            self.bad_frames = (self.bad_frames + 1) & 0xFFFF
        s[_LENGTH] = s[_ZERO_MAY_FOLLOW] = 0
        s[_CRC] = CRC_START

    def _send(self) -> None:
        port = self._port
        if port.write(self.reply, self.unsent):
            if not self.is_usb:
                # A two-wire bus hands the reply back, and a write's reply is the very request.
                # No master may speak before this time is up, so no true repeat is taken for it.
                self._words[_ECHO_LENGTH] = self.unsent
                self._echo_left_us = self.unsent * port.character_us + self._silence_us
            self.unsent = 0
