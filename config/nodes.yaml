# Parameters for starting an agent or a bridge without the launch files:
#   ros2 run rendezvous_lqg agent --ros-args --params-file nodes.yaml -r __ns:=/robot0 -p robot:=robot0
# Keep the key '/**'. Under a node's name, the file is ignored without a word once the node is in a namespace.
/**:
  ros__parameters:
    scenario: swap4
    autostart: false
    sensor_timeout: 0.3
