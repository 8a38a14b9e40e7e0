site:
  name: METEC
  latitude: 40.59579
  longitude: -105.13986
  utc_offset: -7
  height: 2.4
  roughness_length: 0.05
data:
  path: metec/wind
rotation:
  north_offset: 0
dispersion:
  sources:
    - {name: first, east: 38.6, north: 15.3, height: 2, rate: metec/rates.csv}
    - {name: second, east: 37.4, north: -19.4, height: 2, rate: metec/rates.csv}
    - {name: third, east: 37.4, north: -19.4, height: 2, rate: metec/rates.csv}
  receptors:
    - {name: N, east: -1.1, north: 34.8, height: 2.4}
    - {name: NE, east: 33.0, north: 34.7, height: 2.4}
    - {name: E, east: 61.0, north: -8.9, height: 2.4}
    - {name: SE, east: 39.1, north: -38.1, height: 2.4}
    - {name: S, east: 6.6, north: -38.3, height: 2.4}
    - {name: SW, east: -29.6, north: -35.4, height: 2.4}
    - {name: W, east: -59.9, north: -0.8, height: 2.4}
    - {name: NW, east: -32.9, north: 35.4, height: 2.4}
  observations: metec/observed.csv
  threshold: 1.0e-3
