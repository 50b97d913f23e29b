# Should: meet without contact, or `check` objects.
robots:
  - {name: r0, start: [1.46, -0.54, -0.13]}
  - {name: r1, start: [0.87, 1.11, -1.6]}
  - {name: r2, start: [-0.33, -0.19, -1.51]}
  - {name: r3, start: [-0.38, -1.18, -1.95]}
model: turtlebot3_burger
dt: 0.05
events:
  - {type: goal, point: [1.26, -0.31], at: 20}
  - {type: goal, point: [-0.98, 0.36], at: 60}
  - {type: goal, point: [0.42, 0.59], at: 100}
  - {type: goal, point: [1.65, -1.4], at: 140}
  - {type: goal, point: [-0.51, -0.86], at: 180}
  - {type: goal, point: [-1.93, -1.27], at: 220}
  - {type: goal, point: [-0.42, -0.43], at: 260}
  - {type: goal, point: [0.47, -0.19], at: 300}
  - {type: goal, point: [0.43, -1.11], at: 340}
  - {type: goal, point: [-1.46, -0.68], at: 380}
  - {type: goal, point: [-1.62, -0.54], at: 420}
  - {type: goal, point: [-0.16, 0.88], at: 460}
  - {type: goal, point: [1.47, -1.79], at: 500}
  - {type: goal, point: [1.82, 0.88], at: 540}
network: {loss: 0.1, delay: 0.05, jitter: 0.05}
noise: {start_position: 0.02, start_heading: 0.035, gyro_scale: 0.005, side_slip: 0.02}
steps: 12818
