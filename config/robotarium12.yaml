# Twelve robots gather in the Robotarium, within its walls and with the noise that its sensors have.
robots:
  - {name: robot0, start: [-1.3, -0.7, 0.0]}
  - {name: robot1, start: [-0.45, -0.75, 1.6]}
  - {name: robot2, start: [0.45, -0.7, 3.1]}
  - {name: robot3, start: [1.3, -0.75, 1.6]}
  - {name: robot4, start: [1.35, 0.0, -1.6]}
  - {name: robot5, start: [0.5, -0.05, 0.0]}
  - {name: robot6, start: [1.25, 0.7, 3.1]}
  - {name: robot7, start: [0.4, 0.75, -1.6]}
  - {name: robot8, start: [-0.5, 0.7, 0.0]}
  - {name: robot9, start: [-1.3, 0.75, -1.6]}
  - {name: robot10, start: [-0.45, 0.05, 3.1]}
  - {name: robot11, start: [-1.35, 0.0, 1.6]}
model: robotarium
graph: ring
goal: {type: gather}
dt: 0.033
steps: 1800
trigger: {type: predictive}
noise: {odom_w: 0.048}
safety: {arena: [-1.6, 1.6, -1.0, 1.0]}
