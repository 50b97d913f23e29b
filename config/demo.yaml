# What `rendezvous run` runs by default: the four robots of the paper, with the predictive trigger.
robots:
  - {name: robot0, start: [0.2, -0.1, 0.0]}
  - {name: robot1, start: [-0.2, -0.1, 0.0]}
  - {name: robot2, start: [-0.2, 0.1, 0.0]}
  - {name: robot3, start: [0.2, 0.065, 0.0]}
model: robotarium
graph: complete
goal: {type: point, tolerance: 0.02}
dt: 0.033
steps: 600
control: {q: 1.0, r: 10.0}
trigger: {type: predictive}
noise: {odom_v: 0.005, odom_w: 0.02, gyro: 0.0024, gyro_bias: 0.0005, wheel_scale: 0.01, motor_lag: 0.1}
network: {loss: 0.0, delay: 0.0, max_silence: null}
