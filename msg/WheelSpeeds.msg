# What a differential drive's wheels should do. Positive drives the robot forwards.

std_msgs/Header header    # Stamped as the last PlanarCommand was, so that a simulator can tell which step it answers
float64 left              # rad/s
float64 right             # rad/s
