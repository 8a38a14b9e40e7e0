"""The limits past which input is refused. The manual states each of them."""

LONGEST_LINE = 65_536  # bytes
LARGEST_UNPACKED = 64 * 2**30  # bytes, of one packed file
LARGEST_PACKING_RATIO = 200  # real records pack 3 to 30 times
ANY_RATIO_BELOW = 32 * 2**20  # bytes unpacked
DEEPEST_PACKING = 3  # archives within archives
LARGEST_PACKED_NETCDF = 512 * 2**20  # bytes; it has to be unpacked into memory
SLOWEST_RATE = 0.0166  # Hz; one a minute, however that is rounded
FASTEST_RATE = 1000  # Hz
LONGEST_RECORD = 40_000_000  # samples in one record in memory, gaps included
LONGEST_PAUSE = 366  # days between the rows of one file, beyond which only a long run is believed
LONG_RUN = 10  # minutes of regular rows
FIRST_YEAR, LAST_YEAR = 1960, 2099
