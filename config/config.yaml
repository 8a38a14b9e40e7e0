# A meandro project. After a change, `meandro run` redoes only the stages that it affects.

# The layout of this file. Leave it as it is.
format_version: 1

# The site and its tower.
site:
  # Degrees north; south is negative.
  latitude: -3.01
  # Degrees east; west is negative.
  longitude: -54.54
  # Hours by which the logger's clock is ahead of UTC.
  utc_offset: -4.0
  # Only for a logger that follows summer time: its zone, as in Europe/Rome. Results are then in
  # that zone's standard time, as it was when the data began.
  timezone: null
  # Height of the sonic above the ground (m).
  height: 9.0
  # Zero-plane displacement (m); about two thirds of a canopy's height.
  displacement_height: 0.0
  # Aerodynamic roughness length (m).
  roughness_length: 0.05
  # Shown on every page and in the tables.
  name: Santarém km 77 (simulated)

# The raw files. The keys after `pattern` supply what the files do not state themselves.
data:
  # The folder of raw files, absolute or relative to the project. It is only read.
  path: data
  # Read only files whose names match this, in subfolders too.
  pattern: '*'
  # Columns by name or number, as in u=Um,v=Vm,w=Wm, or in order, as in w,u,v,ts. `_` switches one
  # off. Also: sos, diag, speed, direction, elevation, record, time, date, year, month, day, doy,
  # hhmm, hour, minute, seconds, milliseconds.
  columns: null
  # Samples per second (Hz), for rows with no time stamps; 1/60 is one a minute.
  rate: null
  # The time in each file's name, in strftime codes, as in %Y%m%d_%H%M.
  name_time: null
  # Whether the time in a file's name is its start or its end. If not given: the end for ICOS files,
  # and the start for all others.
  name_marks: null
  # The year, where neither the rows nor the file's name give it.
  year: null
  # Which of several sonics in one file: its label, as in 2 for u_2 or 4m for u_4m.
  sonic: null
  # The order of day, month and year in dates such as 01/02/2024.
  date_order: null
  # The unit of u, v and w, where the file gives none or a wrong one.
  wind_unit: null
  # The unit of the sonic temperature, where the file gives none or a wrong one; m/s stands for the
  # speed of sound.
  ts_unit: null
  # auto drops the samples that the sonic's diagnostic word flags; ignore keeps them; values such as
  # 64,128 keep the samples that have them.
  diagnostic: auto
  # The sonic's make, where the file does not show it. It says how the axes lie to the sonic's mark.
  # With metek, a table's u and v are taken for a USA-1's left-handed x and y.
  make: null
  # Gases or other scalars to read beside the wind, in the file's own unit. Each has a name of your
  # choice and its column, as in {co2: LI7500_CO2}.
  scalars: {}
  # The time by which a scalar arrives after the wind, as through a closed-path analyser's tube (s),
  # as in {co2: 2.5}.
  scalar_lags: {}

# When a night begins and ends, and which nights are processed.
nights:
  # `sunset`, or a time on the logger's clock such as '18:00'.
  start: sunset
  # `sunrise`, or a time on the logger's clock such as '06:00'.
  end: sunrise
  # The first night to process, as in 2001-01-22.
  first: null
  # The last night to process.
  last: null

# How the record is cut into windows.
windows:
  # Length of a window (s, or with a unit: 30min, 1h). Under an hour, the negative lobe is often cut
  # off.
  length: 3600.0
  # Time from one window's start to the next (s, or with a unit). By default it equals the length. A
  # shorter step, down to 1/360 of the length, makes the windows overlap.
  step: null
  # What to remove from a window besides its mean: none or linear. Detrending removes slow swings
  # too, and makes a negative lobe of its own.
  detrend: none
  # Time scale between turbulence and slow motion (s, or with a unit). The slow wind is the means
  # over this time, and turbulence is the fluctuation about those means.
  split: 60.0

# Which samples are removed, and which windows are flagged or rejected.
screening:
  # Samples with a larger |u| or |v| are removed (m/s).
  max_horizontal_wind: 50.0
  # Samples with a larger |w| are removed (m/s).
  max_vertical_wind: 10.0
  # Lower sonic temperatures are removed (K).
  min_temperature: 200.0
  # Higher sonic temperatures are removed (K).
  max_temperature: 340.0
  # Whether to remove spikes.
  despike: true
  # Width of the running median (s; at least 7 samples are used). Whatever lasts longer than half of
  # it is never a spike.
  spike_window: 1.0
  # A spike lies this far from the running median, in local robust standard deviations.
  spike_threshold: 7.0
  # A wind sample nearer than this to the running median is never a spike (m/s).
  min_wind_spike: 0.3
  # A temperature nearer than this to the running median is never a spike (K).
  min_temperature_spike: 2.5
  # A value that repeats exactly for this long (s), and for 30 samples or more, is removed.
  stuck_duration: 60.0
  # Samples in which u, v and w all repeat exactly for this long (s), and for 30 samples or more,
  # are removed as stuck.
  frozen_duration: 10.0
  # The test for stuck values in a 2-D record or one below 1 Hz: u and v are stuck if both repeat
  # exactly for this long (s), and for 10 samples or more. A wind of zero is never stuck.
  station_stuck_duration: 600.0
  # Reject a window if the wind is exactly zero, as below a cup's threshold, for a larger share of
  # it (0 to 1).
  max_still_share: 0.5
  # Reject a window if a larger share of it is out of limits, spikes or stuck (0 to 1).
  max_removed: 0.05
  # A window with a smaller share of valid wind is rejected (0.1 to 1).
  min_coverage: 0.8
  # A window with a longer gap is rejected (s).
  max_gap: 600.0
  # Wind directions that pass through the tower, clockwise from the first to the second, as in [150,
  # 210] (degrees from true north).
  tower_sector: null
  # A window is rejected if the wind comes from tower_sector for a larger share of it (0 to 1).
  max_tower_share: 0.25
  # Flag a signal that rests for this long (s), and for 30 samples or more, at one value in the
  # outer tenths of its distribution.
  dropout_duration: 30.0
  # Flag a signal whose standard deviation is less than this many steps of its resolution.
  min_resolution_steps: 2.0
  # Flag a signal with a larger |skewness|.
  max_skewness: 2.0
  # Flag a signal with a smaller kurtosis (Gaussian: 3).
  min_kurtosis: 1.0
  # Flag a signal with a larger kurtosis (Gaussian: 3).
  max_kurtosis: 8.0
  # Flag a window in which the wind vector's trend exceeds this share of its speed.
  max_nonstationarity: 0.5
  # Flags that should reject a window as well: any of dropout, low_resolution, skewness, kurtosis
  # and non_stationary. Real calm nights raise the last three.
  also_reject: []

# How the sonic's axes are turned into the mean wind.
rotation:
  # yaw turns about the vertical only; double also pitches each window so that its mean w is zero;
  # planar tilts into one plane fitted to the whole campaign, then yaws.
  method: yaw
  # Degrees clockwise from true north to the sonic's +v axis: 0 if u is east and v north. If neither
  # this nor azimuth is given, the sonic's make sets it, or else it is 0.
  north_offset: 0.0
  # Instead of north_offset: the bearing of the sonic's own north mark or boom, as its maker and
  # EddyPro define it (degrees clockwise from true north).
  azimuth: null

# What is fitted, and how ε follows from it.
fit:
  # Kolmogorov's Lagrangian constant; published values run from 3 to 7.
  C0: 4.0
  # Ratio of Lagrangian to Eulerian time scales. It multiplies the fitted times before they enter ε
  # or the dispersion.
  beta: 1.0
  # A window with a slower mean wind is calm (m/s).
  low_wind: 1.5
  # A calm window wandered if its direction_range is wider than this (degrees).
  wandering_limit: 60.0
  # Whether to fit the sonic temperature as well as u and v.
  temperature: false
  # Constant of the along-wind spectrum in the inertial range.
  kolmogorov_constant: 0.5
  # The sonic's path length (m). The inertial range ends at eddies 2π times as long.
  path_length: 0.15
  # Flag the inertial-range ε where σ_u/U exceeds this limit of Taylor's hypothesis.
  max_intensity: 0.5
  # Flag the inertial-range ε if the spectrum's slope is more than this from −5/3.
  slope_tolerance: 0.33

# How a measured night drives the particle model.
dispersion:
  # Whether to run the particle model for each night.
  enabled: true
  # With several levels, the name of the one whose wind drives the particles; if empty, the one
  # nearest to the first source's height.
  level: null
  # The fitted model of the meandering run.
  model: faf
  # Particles per source and hour. Four times as many halve the sampling error.
  particles: 5000
  # Seed of the random numbers; the same seed gives the same results.
  seed: 1
  # The sources; their concentrations are added.
  sources: [{east: 0.0, north: 0.0, height: 2.0, rate: 1.0}]
  # Places that get hourly and one-minute values.
  receptors: [{name: north, east: 0.0, north: 100.0, height: null, radius: 5.0}, {name: east, east: 100.0, north: 0.0, height: null, radius: 5.0}, {name: south, east: 0.0, north: -100.0, height: null, radius: 5.0}, {name: west, east: -100.0, north: 0.0, height: null, radius: 5.0}]
  # Unit of what is emitted, such as OU. It is only a label: rates are in this unit per second, and
  # concentrations are in this unit per cubic metre.
  unit: g
  # A CSV file of the concentrations observed at the receptors, above the background.
  observations: null
  # A concentration; the hours and the minutes above it are counted.
  threshold: null
  # Radii of the circles around the first source on which maxima are compared (m).
  arcs: [100.0, 200.0, 400.0]
  # The map of concentrations.
  grid:
    # Distance from its middle to its edges (m).
    half_width: 500.0
    # Side of a cell (m).
    cell: 20.0
  # Concentrations are means over a layer this deep (m).
  sampling_depth: 3.0
  # Depth of the stable layer (m); if empty, 70 sqrt(hours since sunset). At least 35 m and twice
  # the sonic's height are used.
  stable_height: null
  # sigma_w at the top of the stable layer and above it (m/s).
  sigma_floor: 0.02
  # Lagrangian time scale of w above the stable layer (s).
  time_scale_aloft: 10.0
  # How long the sources have been on before the first window, and after a gap (s).
  spin_up: 1800.0
  # Time step, as a fraction of the local time scale of w. Halve it to check a result.
  step: 0.5

# The pages and their figures.
report:
  # png, svg or pdf. With pdf, the pages show a PNG that links to each PDF.
  figure_format: png

# The sonics of a tower, as in [{name: low, height: 2, sonic: 2m}, {name: top, height: 30, path:
# raw/top}]. If none is listed, there is one sonic, at `site.height`.
# levels: []

# When a sonic was turned or moved, as in [{from: 2019-10-04 12:00, north_offset: 20}].
# changes: []

# Periods to leave out, as in [{from: 2019-10-01 21:10, to: 2019-10-01 23:00, reason: maintenance}].
# exclude: []

# Other settings for `meandro run --variant NAME`, as in {two_hours: {windows: {length: 2h}}}.
# variants: {}
