# A robot's part in cooperative localization. Dead reckoning is its estimate without any sighting.

float64[2] reckoned       # The sender's position by dead reckoning
float64[9] covariance     # Of that x and y, and of the heading, row by row
int64 epoch               # Changes when its dead reckoning begins anew
bool anchored             # An outside position holds it, so its error does not last
Sighting asked            # The sender's latest sighting. `robot` is the one seen, which is to answer
Sighting answered         # The latest sighting of the sender. `robot` is the observer
float64[2] was            # Where the sender then was, by its own dead reckoning
