# The least network with ECMP, parallel links, two head-ends and a detour that is worth taking.
routers: [west, north, south, east]
links:
  - {from: west, to: north, capacity: 1M, metric: 10}
  - {from: west, to: north, capacity: 1M, metric: 10, id: "west:north:2", back: {id: "north:west:2"}}
  - {from: north, to: east, capacity: 1500k, metric: 10}
  - {from: west, to: east, capacity: 800k, metric: 20}
  - {from: west, to: south, capacity: 4M, metric: 20}
  - {from: south, to: east, capacity: 4M, metric: 20}
demands:
  west: {east: 900k, north: 200k}
  east: {west: 900k}
