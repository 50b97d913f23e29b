# Should: meet, as it does without `sightings`.
robots:
  - {name: a, start: [0, 0, 0]}
  - {name: b, start: [0, 1, 0]}
model: turtlebot3_burger
dt: 0.05
steps: 1200
goal: {offsets: {a: [0, 0], b: [0, 1]}, tolerance: 0.15, point: [8, 0]}
sightings: {}
