# Should: meet without contact.
robots:
  - {name: r0, start: [-0.7, -0.71, -2.04]}
  - {name: r1, start: [0.22, -0.08, -2.82]}
  - {name: r2, start: [1.0, -0.01, 1.3]}
model: turtlebot3_burger
dt: 0.05
network: {loss: 0.1, delay: 0.05, jitter: 0.05}
goal: {tolerance: 0.15, offsets: {r0: [0.52, 0.0], r1: [-0.26, 0.45], r2: [-0.26, -0.45]}, path: [[0, 0, 0], [10, 0, 0], [22.61, 0.34, 1.61], [47.15, -0.54, 3.76]]}
obstacles:
  - {circle: [2.28, -2.02, 0.44]}
  - {circle: [-1.88, -2.61, 0.3]}
  - {segment: [[3.25, 1.32], [2.92, 1.55]]}
  - {segment: [[1.64, 2.92], [2.45, 3.29]]}
  - {circle: [1.86, 0.36, 0.33]}
  - {polygon: [[-1.08, -0.09], [-1.28, 0.01], [-1.38, -0.19], [-1.18, -0.29]]}
lidar: {}
steps: 2552
