# The velocity that an agent wants of its robot's centre. The bridge turns the robot onto it.

std_msgs/Header header    # In the robot's own frame
float64[2] velocity       # Ahead, and to the left (m/s). Zero stops the wheels
float64 speed_limit       # The fastest that the robot may drive along its heading while it turns (m/s)

# Added to format 1.
int64 sender              # When the agent's process began (ns), which tells two agents of one robot apart
bool simulated            # The agent runs on simulated time. A real robot's bridge ignores it
