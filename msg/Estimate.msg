# One robot's estimate of where it is, sent only when its trigger fires.

std_msgs/Header header
string robot
float64[2] position  # In the shared frame (m)
