"""The roles wired by ROS 2 topics and services. Only this subpackage imports rclpy."""
