"""The `.metadata` within a LI-COR `.ghg`: the site, and the sonic's model, height and bearing."""

import math
import re

from meandro.results.account import Account
from meandro.sonic.rows import Facts, SiteFacts

_MODELS = {
    r"csat3|irgason": "Campbell",
    r"wm|wmpro|hs_|r3": "Gill",
    r"usa1": "Metek",
    r"81000": "Young",
    r"r2|usoni|generic_sonic": "",
}


def parse(text: str) -> Facts:
    """What the `key=value` lines say. LI-COR writes 0 for a length or a place that was never entered."""
    keys = {key.strip(): value.strip().lower() for key, value in re.findall(r"(?m)^([^=\n]+)=(.*)$", text)}

    def number(key: str, lowest: float, highest: float) -> float | None:
        try:
            value = float(keys.get(key, ""))
        except ValueError:
            return None
        return value if math.isfinite(value) and lowest <= value <= highest else None

    sonic, make = next(
        (
            (f"instr_{count}", make)
            for count in range(1, 9)
            for pattern, make in _MODELS.items()
            if re.match(pattern, keys.get(f"instr_{count}_model", ""))
        ),
        ("instr_1", ""),
    )
    if make == "Gill" and keys.get(f"{sonic}_wref") == "axis":
        make = "Gill axis"
    azimuth = number(f"{sonic}_north_offset", -360, 360)
    latitude, longitude = number("latitude", -90, 90), number("longitude", -180, 180)
    is_placed = latitude is not None and longitude is not None and bool(latitude or longitude)
    canopy = number("canopy_height", 0, 200)
    site = SiteFacts(
        height=number(f"{sonic}_height", 0, 1000) or None,
        displacement_height=number("displacement_height", 0, 200)
        or (round(canopy * 2 / 3, 3) if canopy else None),
        roughness_length=number("roughness_length", 0, 20) or None,
        latitude=latitude if is_placed else None,
        longitude=longitude if is_placed else None,
        north_offset=Account(make=make).north_offset(azimuth) if make and azimuth is not None else None,
    )
    return Facts(make, site=site)
