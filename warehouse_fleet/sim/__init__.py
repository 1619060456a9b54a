"""The fleet without ROS: its loop, workloads, traces and metrics."""
