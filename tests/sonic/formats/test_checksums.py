import random
import re
from functools import reduce
from operator import xor

from meandro.sonic.formats.gill import failed_checksums


def test_wrong_checksums_are_found_among_broken_frames(rng):
    draw = random.Random(rng.bytes(8))
    for _ in range(1000):
        body = bytes(draw.choices(b"Q,+01.M\xc3", k=draw.randint(0, 20)))
        frame = b"\x02%s\x03" % body + draw.choice([b"%02X", b"%02x"]) % reduce(xor, body, 0)
        pieces = [frame, frame, frame[:-1], frame[1:], b"\x02", b"\x03", b"\r", b"\n", b"\r\n", b"00", b"g"]
        text = b"".join(draw.choices(pieces, k=draw.randint(0, 12)))
        assert failed_checksums(text).tolist() == [
            frame.start()
            for frame in re.finditer(b"\x02([^\x02\x03]*)\x03(?=(.{0,2}))", text, re.DOTALL)
            if frame[2].upper() != b"%02X" % reduce(xor, frame[1], 0)
        ]
