# Four robots gather in the Robotarium, within its walls and with the noise that its sensors have.
robots:
  - {name: robot0, start: [0.9, -0.5, 0.0]}
  - {name: robot1, start: [-0.9, -0.5, 0.0]}
  - {name: robot2, start: [-0.9, 0.5, 0.0]}
  - {name: robot3, start: [0.9, 0.3, 0.0]}
model: robotarium
graph: complete
goal: {type: gather}
dt: 0.033
steps: 900
trigger: {type: predictive}
noise: {odom_w: 0.048}
safety: {arena: [-1.6, 1.6, -1.0, 1.0]}
