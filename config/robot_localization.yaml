# Parameters of robot_localization's ekf_node, for estimator:=robot_localization. The launch files replace the
# topics and frames with those of the scenario's ros section. Keep the key '/**', which holds in any namespace.
/**:
  ros__parameters:
    frequency: 30.0
    two_d_mode: true
    publish_tf: false  # The base publishes odom -> base_link already.
    # After this long without readings, the filter would publish guesses. It must fall silent instead, so that
    # the agent stops the robot.
    sensor_timeout: 1.0e+6

    odom_frame: odom
    world_frame: odom
    base_link_frame: base_link

    # Each row of a _config is one of: position, orientation, velocity, turn rates, acceleration.
    # Only rates are fused, since every robot's odometry has an origin of its own.
    odom0: odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  false,
                   false, false, false,
                   false, false, false]
    odom0_queue_size: 100
    odom0_twist_rejection_threshold: 5.0  # standard deviations

    # The wheels' turn rate is an input of its own, so that rejecting it loses no speed. It is rejected when the
    # wheels slip, and when a TurtleBot3 reports over 100 rad/s as its heading wraps.
    odom1: odom
    odom1_config: [false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, true,
                   false, false, false]
    odom1_queue_size: 100
    odom1_twist_rejection_threshold: 5.0

    # All three turn rates, which tf turns into the base's frame however the IMU is mounted. The gyro has no
    # threshold, so that slipping wheels cannot outvote it.
    imu0: imu
    imu0_config: [false, false, false,
                  false, false, false,
                  false, false, false,
                  true,  true,  true,
                  false, false, false]
    imu0_queue_size: 100

    # Variances a second. Those of vx and vyaw are large, so that the thresholds pass any real acceleration.
    # Those of the pose are small: collision avoidance widens its margin by the position's uncertainty, which
    # robot_localization's defaults put at a metre after 20 s. Older releases take only the full matrix.
    process_noise_covariance: [
      2.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # x
      0.0, 2.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # y
      0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # z
      0.0, 0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # roll
      0.0, 0.0, 0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # pitch
      0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # yaw
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,     # vx
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # vy
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,  # vz
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0, 0.0,  # vroll
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-6, 0.0, 0.0, 0.0, 0.0,  # vpitch
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0,     # vyaw
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-9, 0.0, 0.0,  # ax
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-9, 0.0,  # ay
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0e-9   # az
    ]
