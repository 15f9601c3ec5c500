# A made-up backbone of eight routers, for the measurement on real routers.
#
# Traffic crosses between the west and the east. The IGP sends it through the north, which has equal-cost
# paths and a pair of parallel links, and leaves the longer and wider route through the south idle.

routers:
  lisbon: {position: [-9.14, 38.72]}
  madrid: {position: [-3.70, 40.42]}
  paris: {position: [2.35, 48.86]}
  lyon: {position: [4.84, 45.76]}
  frankfurt: {position: [8.68, 50.11]}
  vienna: {position: [16.37, 48.21]}
  marseille: {position: [5.37, 43.30]}
  milan: {position: [9.19, 45.46]}

links:
  - {from: lisbon, to: madrid, capacity: 2M, metric: 10}
  - {from: lisbon, to: paris, capacity: 2M, metric: 20}
  - {from: lisbon, to: marseille, capacity: 2M, metric: 30}
  - {from: madrid, to: paris, capacity: 1M, metric: 10}
  - {from: madrid, to: lyon, capacity: 1M, metric: 10}
  - {from: madrid, to: marseille, capacity: 2M, metric: 20}
  - {from: paris, to: frankfurt, capacity: 1M, metric: 10}
  - {from: paris, to: frankfurt, capacity: 1M, metric: 10,
     id: "paris:frankfurt:2", back: {id: "frankfurt:paris:2"}}
  - {from: lyon, to: frankfurt, capacity: 1M, metric: 10}
  - {from: marseille, to: milan, capacity: 2M, metric: 20}
  - {from: frankfurt, to: vienna, capacity: 2M, metric: 10}
  - {from: frankfurt, to: milan, capacity: 2M, metric: 20}
  - {from: milan, to: vienna, capacity: 2M, metric: 20}

demands:
  lisbon: {frankfurt: 300k, vienna: 450k}
  madrid: {frankfurt: 350k, vienna: 550k}
  frankfurt: {lisbon: 200k, madrid: 250k, vienna: 150k}
  vienna: {lisbon: 200k, madrid: 300k}
