# A floor code under the robot's camera. Send one for every image in which a code is read.

# The stamp is the time of the image, on the clock that stamps the odometry.
std_msgs/Header header
string code

# The centre of the code, in metres ahead of and to the left of the robot's turning centre.
float64 ahead
float64 left

# Where the code's direction mark points, in radians anticlockwise from straight ahead.
float64 angle
