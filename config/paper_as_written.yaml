# The paper's four robots with none of our repairs: its linear model, Algorithm 1's gain, its protocol on
# the last sent estimates, and triggers that judge each axis about the origin. The numbers are ours.
robots:
  - {name: robot0, start: [0.2, -0.1, 0.0]}
  - {name: robot1, start: [-0.2, -0.1, 0.0]}
  - {name: robot2, start: [-0.2, 0.1, 0.0]}
  - {name: robot3, start: [0.2, 0.065, 0.0]}
model: point
graph: complete
goal: {type: point, tolerance: 0.02}
dt: 0.033
steps: 600
control: {q: 1.0, r: 10.0, gain: local, own_state: sent}
trigger: {type: mixed, alpha: 0.05, beta: 1.0e-4, per_axis: true, reference: origin}
noise: {odom_v: 0.005}
network: {loss: 0.0, delay: 0.0, max_silence: null}
