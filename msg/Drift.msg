# How a robot's dead reckoning has gone wrong so far, as part of cooperative localization. Teammates take the
# difference of two of these. A pose is x, y and heading, and matrices go row by row. The three calibrations
# are the gyro's bias, the wheels' scale and the gyro's scale.

float64[9] sensitivity    # The error of pose that one standard deviation of each calibration has caused
float64[9] scatter        # The covariance of the start's error, and of all the noise that does not last
float64[3] fading         # While this grows by f, the error of a calibration keeps a correlation of exp(-f)
float64 doubt             # The variance on each axis that the sensors' health adds to the position for now
