# Three iRobot Create 3s gather on Wi-Fi. Copy it and put in your own starts: see docs/deployment.md.
# Each robot's web page takes /NAME as its namespace. This has been simulated, but not run on hardware.
robots:
  - {name: create_0, start: [0.0, 0.0, 0.0]}
  - {name: create_1, start: [3.0, 0.0, 0.0]}
  - {name: create_2, start: [1.5, 2.4, 0.0]}
model: create3
goal: {type: gather}
dt: 0.05  # Odometry comes at 20 Hz.
steps: 1200
noise:
  # The wheels' acceleration is limited to 0.9 m/s². From top speed, this lag needs as much room to stop.
  motor_lag: 0.17
  # Put down by hand, 2 cm and 2° off.
  start_position: 0.02
  start_heading: 0.035
  # What the nodes assume of a real robot, for `simulate` to see.
  gyro_scale: 0.005
  side_slip: 0.02
# A guess at a lab's Wi-Fi. It sizes the safety margins, so state the worst that you measure.
network: {loss: 0.1, delay: 0.05, jitter: 0.15}
ros: {cmd_vel_type: twist}
