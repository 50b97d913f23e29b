# One robot's sighting of another, as part of an Exchange.

uint32 robot              # 1 + the place in the scenario of the other robot, or 0 for no sighting
uint32 sequence           # Of the observer's first Estimate that told of it
float64 age               # When this message was sent
float64[2] point          # Where the observer saw the other, by its own dead reckoning
float64[4] covariance     # Of that, row by row
bool of_lidar             # The point is the other's lidar, and not its centre
