# Five TurtleBots gather from 4 m out. They were put down by hand, 2 cm and 2° off their starts, and know it.
robots:
  - {name: tb0, start: [4.0, 0.0, 3.1]}
  - {name: tb1, start: [1.2, 3.8, -1.9]}
  - {name: tb2, start: [-3.2, 2.4, -0.6]}
  - {name: tb3, start: [-3.2, -2.4, 0.6]}
  - {name: tb4, start: [1.2, -3.8, 1.9]}
model: {base: turtlebot3_burger, body_radius: 0.125}
goal: {type: gather}
dt: 0.05
steps: 2400
noise: {start_position: 0.02, start_heading: 0.035}
network: {loss: 0.1, delay: 0.05, jitter: 0.15}
