# Should: meet without contact.
robots:
  - {name: r0, start: [0.0, 0.2, -2.3]}
  - {name: r1, start: [-0.94, -0.7, 2.78]}
  - {name: r2, start: [0.86, -0.86, 0.76]}
model: turtlebot3_burger
dt: 0.05
steps: 1400
network: {loss: 0.1, delay: 0.05, jitter: 0.15}
goal: {tolerance: 0.15, offsets: {r0: [0.52, 0.0], r1: [-0.26, 0.45], r2: [-0.26, -0.45]}, path: [[0, 0, 0], [10, 0, 0], [23.13, -1.7, -0.52], [38.96, -3.76, -1.21]]}
obstacles:
  - {circle: [-1.92, -0.99, 0.03]}
lidar: {}
