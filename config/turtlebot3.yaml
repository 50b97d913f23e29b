# Three TurtleBot3 Burgers gather on Wi-Fi. Copy it and put in your own starts: see docs/deployment.md.
# Each robot's bringup takes its name as `namespace:=`. This has been simulated, but not run on hardware.
robots:
  - {name: tb3_0, start: [0.0, 0.0, 0.0]}
  - {name: tb3_1, start: [2.4, 0.0, 0.0]}
  - {name: tb3_2, start: [1.2, 1.8, 0.0]}
# The radius reaches from the axle to the rear corners of the body in the maker's URDF.
model: {base: turtlebot3_burger, body_radius: 0.125}
goal: {type: gather}
dt: 0.05  # Odometry comes at 20 Hz.
steps: 1200
# Put down by hand, 2 cm and 2° off. The rest is what the nodes assume of a real robot, for `simulate` to see.
noise: {start_position: 0.02, start_heading: 0.035, gyro_scale: 0.005, side_slip: 0.02}
# With its lidar running, a robot goes round furniture, and sees its teammates: see docs/seeing.md.
# lidar: {}
# A guess at a lab's Wi-Fi. It sizes the safety margins, so state the worst that you measure.
network: {loss: 0.1, delay: 0.05, jitter: 0.15}
ros:
  base_frame: {tb3_0: tb3_0/base_footprint, tb3_1: tb3_1/base_footprint, tb3_2: tb3_2/base_footprint}
  odom_frame: {tb3_0: tb3_0/odom, tb3_1: tb3_1/odom, tb3_2: tb3_2/odom}
